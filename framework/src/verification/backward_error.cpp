#include "framework/src/verification/backward_error.hpp"

#include <bit>
#include <cmath>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"

namespace unweave {
namespace {

/// An unknown is of ordinary size from this share of the largest in its field.
constexpr double ordinary_share = 1e-3;

/// Coefficients that fade below this share of their field's largest rows are a tail themselves. The
/// densities in a semiconductor span half as many decades.
constexpr double faintest_share = 1e-50;

/// |A| |x|, over the unknowns of ordinary size alone.
Vector ordinary_terms(const BlockSystem& system, ConstSpan x,
                      const std::function<bool(int)>& is_noise) {
  Vector ordinary(system.rows());
  for (int field = 0; field < system.field_count(); ++field) {
    const ConstSpan part = part_of(system, field, x);
    const double least =
        is_noise(field) ? HUGE_VAL : ordinary_share * max_norm(system.backend(), part);
    assign(part_of(system, field, Span(ordinary)),
           [&](Index i) { return std::abs(part[i]) >= least ? part[i] : 0; });
  }
  return product_magnitudes(system, ordinary);
}

/// The sizes that are above zero, and below this share of the largest.
double count_below(const Backend& backend, ConstSpan sizes, double share) {
  const double bound = share * max_norm(backend, sizes);
  return global_sum(backend, static_cast<Index>(sizes.size()),
                    [&](Index i) { return sizes[i] > 0 && sizes[i] < bound ? 1.0 : 0.0; });
}

bool is_graded(const BlockSystem& system, ConstSpan terms) {
  // The weights halve the decades of a jump in a coefficient, so no ordinary material gets there.
  constexpr double graded_share = 1e-9;
  constexpr double many_rows = 0.01;
  for (int field = 0; field < system.field_count(); ++field) {
    const ConstSpan part = part_of(system, field, terms);
    const auto rows = static_cast<double>(global_count(system.backend(), system.field(field).size));
    if (count_below(system.backend(), part, graded_share) > many_rows * rows) return true;
  }
  return false;
}

/// A rounding error that depends on the value alone: uniform, within half a unit of its last digit.
double rounding_of(double value, int digits, int draw) {
  if (value == 0) return 0;
  const double unit = std::pow(10.0, std::floor(std::log10(std::abs(value))) + 1 - digits);
  // A value that ends in three zeros, such as 0.25, is taken to be exact.
  constexpr double thousand = 1000;
  if (std::abs(std::remainder(value / unit, thousand)) < 0.5) return 0;
  const double share = random_uniform(draw, std::bit_cast<std::uint64_t>(std::abs(value))) - 0.5;
  return std::copysign(unit, value) * share;
}

}  // namespace

BackwardError backward_error(const ScaledProblem& problem, ConstSpan b, ConstSpan x, ConstSpan r,
                             double harmless, const std::function<bool(int)>& is_noise) {
  const BlockSystem& system = problem.system();
  const Backend& backend = system.backend();
  if (!has_all_entries(system)) return {};
  const Vector& weights = problem.weights();
  Vector terms = product_magnitudes(system, x);
  assign(terms, [&](Index i) { return weights[i] * (terms[i] + std::abs(b[i])); });
  const auto largest_error = [&] {
    return max_norm(backend, tabulate(system.rows(),
                                      [&](Index i) { return terms[i] > 0 ? r[i] / terms[i] : 0; }));
  };
  if (const double everywhere = largest_error();
      everywhere <= harmless && !is_graded(system, terms))
    return {everywhere};

  Vector driven = ordinary_terms(system, x, is_noise);
  assign(driven, [&](Index i) { return weights[i] * driven[i]; });
  for (int field = 0; field < system.field_count(); ++field) {
    const ConstSpan drive = part_of(system, field, ConstSpan(driven));
    const bool fades = count_below(backend, drive, faintest_share) > 0;
    const Span part = part_of(system, field, Span(terms));
    assign(part, [&](Index i) { return drive[i] > 0 && !fades ? part[i] : 0; });
  }
  return {largest_error(), is_graded(system, terms)};
}

bool is_lost(const ScaledProblem& problem, int field, ConstSpan b, ConstSpan x, ConstSpan d,
             double tolerance) {
  constexpr double no_digit = 0.1;
  constexpr double settled_share = 1e-6;  // Noise seldom repeats itself so closely.
  const BlockSystem system = problem.system().in_field_order();
  const auto size = [&](ConstSpan v) {
    return max_norm(system.backend(), part_of(system, field, v));
  };
  if (size(d) < no_digit * size(x)) return size(d) > tolerance * size(x);
  if (!has_all_entries(system)) return false;
  const Vector settled = tabulate(system.rows(), [&](Index i) {
    return std::abs(d[i]) < settled_share * std::abs(x[i]) ? x[i] : 0;
  });
  const Vector image = system.multiply(settled);
  const Vector terms = product_magnitudes(system, settled);
  return size(tabulate(system.rows(), [&](Index i) {
           return std::abs(b[i] - image[i]) > (terms[i] + std::abs(b[i])) / 2 ? 1 : 0;
         })) > 0;
}

Vector rounding_defect(const BlockSystem& system, ConstSpan b, ConstSpan x, int digits, int draw) {
  Vector defect = tabulate(system.rows(), [&](Index i) { return rounding_of(b[i], digits, draw); });
  for (int i = 0; i < system.field_count(); ++i) {
    for (int j = 0; j < system.field_count(); ++j) {
      const Block& block = system.block(i, j);
      if (!block.has_entries()) continue;
      // The few entries in other processes' columns would not change the size of the result.
      const Csr& entries = base_matrix(block).local();
      const ConstSpan unknowns = part_of(system, j, x);
      const Span rows = part_of(system, i, Span(defect));
      for (Index row = 0; row < entries.rows; ++row) {
        for (Offset k = entries.offsets[row]; k < entries.offsets[row + 1]; ++k) {
          const Index column = entries.columns[k];
          rows[block.is_transposed() ? column : row] -=
              rounding_of(block.scale() * entries.values[k], digits, draw) *
              unknowns[block.is_transposed() ? row : column];
        }
      }
    }
  }
  return defect;
}

}  // namespace unweave
