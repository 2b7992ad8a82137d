#include "framework/src/preparation/scaling.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "framework/src/preparation/reduced_diagonal.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"

namespace unweave {
namespace {

/// A pair of blocks weaker than this says nothing reliable about the two fields' units.
constexpr double weakest_pair = 1e-6;

/// A penalty that shrinks R by less inflates the right-hand side by less too, and the error
/// estimate makes up for that.
constexpr double least_penalty = 100;

/// The sum of the magnitudes off the diagonal of a row, as far as it takes to pass `enough`. For
/// most rows that is one entry.
double rest_of_row(const Matrix& matrix, Index row, double enough) {
  const Csr& local = matrix.local();
  double sum = 0;
  for (Offset k = local.offsets[row]; k < local.offsets[row + 1] && sum <= enough; ++k) {
    if (local.columns[k] != row) sum += std::abs(local.values[k]);
  }
  if (sum > enough) return sum;
  for (const double value : matrix.remote_values(row)) sum += std::abs(value);
  return sum;
}

bool has_entry(ConstSpan values) {
  return std::any_of(values.begin(), values.end(), [](double value) { return value != 0; });
}

/// Marks with 1 the rows that only fix their own unknown: identity rows, and penalty rows whose
/// diagonal dwarfs the rest.
Vector constraint_rows(const BlockSystem& system, int field) {
  constexpr double negligible = 1e-10;
  const MatrixPtr own = system.block(field, field).unscaled().matrix();
  const Vector diagonal = own->diagonal();
  const Vector rest = tabulate(own->rows(), [&](Index i) {
    return rest_of_row(*own, i, negligible * std::abs(diagonal[i]));
  });
  Vector marks = tabulate(
      own->rows(), [&](Index i) { return rest[i] < negligible * std::abs(diagonal[i]) ? 1 : 0; });
  for (int other = 0; other < system.field_count(); ++other) {
    const Block& coupling = system.block(field, other);
    if (other == field || !coupling.has_entries() || coupling.scale() == 0) continue;
    const Vector coupled =
        coupling.is_transposed() ? row_sums(coupling, {.of = RowSums::Of::magnitudes}) : Vector();
    const Matrix& rows = base_matrix(coupling);
    const auto is_coupled = [&](Index i) {
      if (coupling.is_transposed()) return coupled[i] > 0;
      return has_entry(rows.local().values_of(i)) || has_entry(rows.remote_values(i));
    };
    assign(marks, [&](Index i) { return rest[i] == 0 && is_coupled(i) ? 0 : marks[i]; });
  }
  return marks;
}

}  // namespace

Scaling::Scaling(const BlockSystem& system,
                 const std::shared_ptr<const Preprocessing>& preprocessing)
    : system_(preprocessing ? preprocessing->applied_to(system) : system),
      left_(reduced_diagonal(system_)) {
  assign(left_, [&](Index i) { return 1 / std::sqrt(left_[i]); });
  right_ = tabulate(system_.rows(), [&](Index i) { return left_[i]; });
  for (int field = 0; field < system_.field_count(); ++field) {
    if (system_.block(field, field).has_entries()) temper_constraints(field);
  }
  measure_couplings();
  balance();
  for (int field = 0; field < system_.field_count(); ++field) {
    const ConstSpan part = part_of(system_, field, ConstSpan(left_));
    const auto misfit = [&](Index i) { return std::isnormal(part[i]) ? 0.0 : 1.0; };
    if (global_sum(system_.backend(), system_.field(field).size, misfit) > 0) {
      throw InputError(fmt::format(
          "field \"{}\" cannot be equilibrated: its blocks give values that are not finite, or "
          "whose squares are not",
          system_.field(field).name));
    }
  }
  if (preprocessing) map_back(*preprocessing);
  system_ = system;
}

void Scaling::map_back(const Preprocessing& preprocessing) {
  const ConstSpan rows = preprocessing.row_factors();
  const ConstSpan columns = preprocessing.column_factors();
  equations_.assign(preprocessing.equations().begin(), preprocessing.equations().end());
  const Vector left = left_;
  parallel_for(system_.rows(), [&](Index i) {
    left_[equations_.empty() ? i : equations_[i]] =
        left[i] * (rows.empty() ? 1 : std::abs(rows[i]));
    right_[i] *= columns.empty() ? 1 : columns[i];
  });
}

// A penalty that is spread over a boundary couples its rows strongly to one another, so they are no
// constraint rows. They stand out from their other neighbours, and unlike the rows of a stiff
// inclusion they do not sum to zero. Each should have the R of its neighbourhood.
void Scaling::find_penalties(int field, ConstSpan marks, double most) {
  const Block& own = system_.block(field, field);
  const ConstSpan natural = part_of(system_, field, ConstSpan(right_));
  const Index size = system_.field(field).size;
  Vector right = tabulate(size, [&](Index i) { return natural[i]; });
  const Vector diagonal = diagonal_of(own);
  const Vector sums = row_sums(own, {});
  // Entry (i, j) over the diagonal of row j says how much j depends on i.
  const Vector inverse =
      tabulate(size, [&](Index j) { return marks[j] > 0 ? 0 : right[j] * right[j]; });
  const Vector total = row_sums(own, {.of = RowSums::Of::magnitudes, .weights = inverse});
  // A larger total means that the unknown is in other units than its neighbours.
  constexpr double largest_total = 20;
  Vector weights(size);
  const auto next_moment = [&](ConstSpan before) {
    assign(weights, [&](Index j) { return before[j] * (right[j] / most) * (right[j] / most); });
    return row_sums(own, {.of = RowSums::Of::magnitudes, .weights = weights});
  };
  // A corner has only penalised neighbours, and must wait for them.
  constexpr int most_passes = 4;
  double tempered = 1;
  for (int pass = 0; pass < most_passes && tempered > 0; ++pass) {
    // The ratio of these is a mean of R^2 in which the largest count most.
    const Vector second = next_moment(inverse);
    const Vector fourth = next_moment(weights);
    tempered = global_sum(system_.backend(), size, [&](Index i) {
      const double around = most * std::sqrt(fourth[i] / second[i]);
      if (!(around > least_penalty * right[i] && total[i] < largest_total &&
            std::abs(sums[i]) > std::abs(diagonal[i]) / 4))
        return 0;
      right[i] = around;
      return 1;
    });
    if (tempered > 0 && !std::exchange(has_penalties_, true))
      penalties_.assign(system_.rows(), 1.0);
  }
  if (!has_penalties_) return;
  assign(part_of(system_, field, Span(penalties_)), [&](Index i) { return right[i] / natural[i]; });
}

// The diagonal of a constraint row is arbitrary: 1 beside entries of 1e12, or a penalty of 1e30.
// Its unknown is of the same size as the others all the same, so R stays within their range, and L
// makes up the rest of the diagonal.
void Scaling::temper_constraints(int field) {
  const Span left = part_of(system_, field, Span(left_));
  const Span right = part_of(system_, field, Span(right_));
  const Vector marks = constraint_rows(system_, field);
  const auto largest = [&](const auto& value) {
    return max_norm(system_.backend(), tabulate(system_.field(field).size, [&](Index i) {
                      return marks[i] > 0 ? 0 : value(i);
                    }));
  };
  const double most = largest([&](Index i) { return right[i]; });
  if (!(most > 0)) return;
  const double least = 1 / largest([&](Index i) { return 1 / right[i]; });
  // A natural diagonal on a boundary is a few times smaller than those inside; leave it alone.
  constexpr double margin = 4;
  parallel_for(system_.field(field).size, [&](Index i) {
    const double tempered = std::clamp(right[i], least / margin, most * margin);
    left[i] *= right[i] / tempered;
    right[i] = tempered;
  });
  if (most > least_penalty * least) find_penalties(field, marks, most);
}

void Scaling::measure_couplings() {
  const Backend& backend = system_.backend();
  const int count = system_.field_count();
  couplings_.assign(count * count, 0.0);
  for (int j = 0; j < count; ++j) {
    const ConstSpan right = part_of(system_, j, ConstSpan(right_));
    const Vector weights =
        tabulate(system_.field(j).size, [&](Index k) { return right[k] * right[k]; });
    for (int i = 0; i < count; ++i) {
      const Block& block = system_.block(i, j);
      if (i == j || !block) continue;
      const ConstSpan left = part_of(system_, i, ConstSpan(left_));
      const Vector squares = weighted_squares(backend, block, weights, false);
      const double total = global_sum(backend, block.rows(),
                                      [&](Index k) { return left[k] * left[k] * squares[k]; });
      const Offset fewer =
          std::min(global_count(backend, block.rows()), global_count(backend, block.cols()));
      couplings_[i * count + j] = std::sqrt(total / static_cast<double>(fewer));
    }
  }
}

// Around a cycle of fields the pairs may disagree, so the strongest decide: a maximum spanning
// forest, whose trees are the clusters.
void Scaling::balance() {
  const int count = system_.field_count();
  std::vector<double> scalars(count, 1.0);
  cluster_of_.assign(count, -1);
  for (int placed = 0; placed < count; ++placed) {
    int from = -1;
    auto to = static_cast<int>(std::find(cluster_of_.begin(), cluster_of_.end(), -1) -
                               cluster_of_.begin());
    double strongest = weakest_pair * weakest_pair;
    for (int pair = 0; pair < count * count; ++pair) {
      const int i = pair / count;
      const int j = pair % count;
      // The margin keeps rounding from choosing between equally strong pairs.
      if (cluster_of_[i] < 0 || cluster_of_[j] >= 0 ||
          coupling(i, j) * coupling(j, i) <= 1.001 * strongest)
        continue;
      strongest = coupling(i, j) * coupling(j, i);
      from = i;
      to = j;
    }
    cluster_of_[to] = from < 0 ? to : cluster_of_[from];
    if (from >= 0) scalars[to] = scalars[from] * std::sqrt(coupling(from, to) / coupling(to, from));
  }
  for (int i = 0; i < count; ++i) {
    scale(scalars[i], part_of(system_, i, Span(left_)));
    scale(1 / scalars[i], part_of(system_, i, Span(right_)));
    for (int j = 0; j < count; ++j) couplings_[i * count + j] *= scalars[i] / scalars[j];
  }
}

Scaling::Completion Scaling::weights_for(ConstSpan b, Span weights) const {
  const int count = system_.field_count();
  const auto equation = [&](Index place) { return equations_.empty() ? place : equations_[place]; };
  assign(weights, [&](Index i) { return left_[equation(i)] * b[equation(i)]; });
  Completion completion;
  if (has_penalties_) {
    // A jump in a coefficient can look like a penalty, but does not swamp the right-hand side.
    constexpr double swamped = 10;
    const Vector tempered =
        tabulate(system_.rows(), [&](Index i) { return weights[i] / penalties_[i]; });
    completion.tempers_penalties =
        safe_norm(system_.backend(), weights) > swamped * safe_norm(system_.backend(), tempered);
    if (completion.tempers_penalties) copy(tempered, weights);
  }
  std::vector<double> drive(count, 0.0);
  for (int field = 0; field < count; ++field) {
    double& size = drive[cluster_of_[field]];
    size = std::hypot(size, safe_norm(system_.backend(), part_of(system_, field, weights)));
  }
  for (int pass = 1; pass < count; ++pass) {
    for (int pair = 0; pair < count * count; ++pair) {
      const int driven = cluster_of_[pair / count];
      const int driver = cluster_of_[pair % count];
      if (driven != driver)
        drive[driven] = std::max(drive[driven], couplings_[pair] * drive[driver]);
    }
  }
  for (int field = 0; field < count; ++field) {
    const double size = drive[cluster_of_[field]];
    const double factor = completion.field_factors.emplace_back(size > 0 ? size : 1);
    parallel_for(system_.field(field).size, [&, start = system_.start_of(field)](Index i) {
      weights[equation(start + i)] =
          left_[equation(start + i)] / (factor * penalty(completion, start + i));
    });
  }
  return completion;
}

Vector Scaling::completed_right(const Completion& completion) const {
  Vector right(system_.rows());
  for (int field = 0; field < system_.field_count(); ++field) {
    assign(part_of(system_, field, Span(right)), [&, start = system_.start_of(field)](Index i) {
      return right_[start + i] * completion.field_factors[field] * penalty(completion, start + i);
    });
  }
  return right;
}

}  // namespace unweave
