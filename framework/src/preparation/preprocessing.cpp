#include "framework/src/preparation/preprocessing.hpp"

#include <numeric>

#include <fmt/format.h>

#include "framework/src/preparation/rescaling.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/preparation/matching.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"

namespace unweave {
namespace {

/// One that later matrices of a sequence keep, unless they lack a pivot that it has given.
struct Matching {
  Matching(const Csr& a, std::vector<int> given_groups)
      : groups(std::move(given_groups)), equations(matched_equations(a, groups)) {
    for (Index place = 0; place < std::ssize(equations); ++place) {
      if (a.at(equations[place], place) != 0) pivots.push_back(place);
    }
  }

  bool suits(const Csr& a, const std::vector<int>& its_groups) const {
    const auto is_lost = [&](Index place) { return a.at(equations[place], place) == 0; };
    return std::ssize(equations) == a.rows && groups == its_groups &&
           std::ranges::none_of(pivots, is_lost);
  }

  std::vector<int> groups;
  Buffer<Index> equations;
  std::vector<Index> pivots;
};

}  // namespace

std::shared_ptr<const Preprocessing> Preprocessing::of(const BlockSystem& given) {
  return given.memo().answer([&] { return find(given); });
}

std::shared_ptr<const Preprocessing> Preprocessing::find(const BlockSystem& given) {
  if (!has_all_entries(given)) return nullptr;
  Preprocessing steps(given.in_field_order());
  steps.match();
  steps.eliminate_constraints();
  steps.rescale();
  if (steps.notes_.empty()) return nullptr;
  for (const ConstraintFactors& factors : steps.constraints_) {
    factors.lower->prepare();
    factors.upper->prepare();
  }
  return std::make_shared<const Preprocessing>(std::move(steps));
}

BlockSystem Preprocessing::applied_to(const BlockSystem& given) const {
  BlockSystem system = system_;
  for (int i = 0; i < given.field_count(); ++i) {
    Field field = given.field(i);
    for (auto* vectors : {&field.null_space, &field.near_null_space}) {
      for (std::vector<double>& vector : *vectors) {
        if (columns_.empty()) continue;
        assign(vector, [&](Index k) { return vector[k] / columns_[given.start_of(i) + k]; });
      }
    }
    for (const ConstraintFactors& factors : constraints_) {
      for (std::vector<double>& vector : field.null_space)
        assign(vector, [&](Index k) { return factors.free[i][k] < 0 ? 0 : vector[k]; });
    }
    system.describe(std::move(field));
  }
  return system;
}

void Preprocessing::match() {
  // An equation would have to move to the process that owns its unknown.
  if (system_.backend().processes() > 1 || !has_misplaced_equations(system_)) return;
  const Csr whole = system_.to_csr();
  const Labels labels = system_.labels();
  Buffer<Index> equations =
      system_
          .revised<Matching>([&](const Matching* earlier) {
            return earlier != nullptr && earlier->suits(whole, labels.of_equation)
                       ? *earlier
                       : Matching(whole, labels.of_equation);
          })
          .equations;
  if (std::is_sorted(equations.begin(), equations.end())) return;
  Buffer<Index> places(whole.rows);
  Buffer<Index> same(whole.rows);
  std::iota(same.begin(), same.end(), 0);
  for (const Index place : same) places[equations[place]] = place;
  const BlockSystem matched =
      BlockSystem::from_labels(renumber(whole, places, whole.rows, same, whole.cols), labels);
  for (const std::string& row : system_.field_names()) {
    for (const std::string& column : system_.field_names()) {
      const Block& block = matched.block(row, column);
      system_.set_block(row, column,
                        block ? system_.backend().from_local(base_matrix(block).local()) : Block());
    }
  }
  equations_ = std::move(equations);
  notes_.emplace_back(
      "The equations are not in the order of their unknowns, and are matched to them.");
}

void Preprocessing::eliminate_constraints() {
  // A corner of a periodic box is tied to a node that is tied in turn, once for each axis.
  constexpr int longest_chain = 3;
  Offset rows = 0;
  while (std::ssize(constraints_) < longest_chain) {
    std::optional<ConstraintFactors> factors = eliminate_constraint_rows(system_);
    if (!factors) break;
    rows += factors->rows;
    constraints_.push_back(std::move(*factors));
  }
  if (rows == 0) return;
  notes_.push_back(
      fmt::format("{} rows only tie an unknown to others, and are eliminated exactly.", rows));
}

void Preprocessing::rescale() {
  if (std::optional<Vector> factors = symmetrising_row_factors(system_)) {
    rows_ = std::move(*factors);
    scale_system(rows_, {});
    notes_.emplace_back("The rows were scaled one by one, which is undone.");
  }
  Vector smooth;
  bool is_scaled = false;
  for (int field = 0; field < system_.field_count(); ++field) {
    // Its discrete derivatives are for the unknowns as they are.
    if (system_.field(field).gradient) continue;
    const std::optional<Vector> found = recovered_smooth_vector(system_.block(field, field));
    if (!found) continue;
    if (!std::exchange(is_scaled, true)) smooth.assign(system_.rows(), 1.0);
    copy(*found, part_of(system_, field, Span(smooth)));
    notes_.push_back(fmt::format("The unknowns of {} were scaled one by one, which is undone.",
                                 system_.field(field).name));
  }
  if (!is_scaled) return;
  scale_system(smooth, smooth);
  rows_ =
      tabulate(system_.rows(), [&](Index i) { return (rows_.empty() ? 1 : rows_[i]) * smooth[i]; });
  columns_ = std::move(smooth);
}

void Preprocessing::scale_system(ConstSpan rows, ConstSpan columns) {
  const auto part = [&](int field, ConstSpan all) {
    return all.empty() ? all : part_of(system_, field, all);
  };
  for (int i = 0; i < system_.field_count(); ++i) {
    const std::string& row = system_.field(i).name;
    for (int j = 0; j < system_.field_count(); ++j) {
      const std::string& column = system_.field(j).name;
      const auto scaled = [&](const Block& block) -> Block {
        return system_.backend().scale(part(i, rows), *block.matrix(), part(j, columns));
      };
      if (system_.block(i, j)) system_.set_block(row, column, scaled(system_.block(i, j)));
      for (const std::string& name : system_.attached_names()) {
        if (const Block block = system_.attached(name, i, j))
          system_.attach(name, row, column, scaled(block));
      }
    }
  }
}

void Preprocessing::apply_left(ConstSpan r, Span result, Span scratch) const {
  assign(result, [&](Index i) { return r[equations_.empty() ? i : equations_[i]]; });
  for (const ConstraintFactors& factors : constraints_) {
    copy(result, scratch);
    factors.lower->apply_add(1, scratch, result);
  }
  if (!rows_.empty()) assign(result, [&](Index i) { return rows_[i] * result[i]; });
}

void Preprocessing::apply_right(Span y, Span scratch) const {
  if (!columns_.empty()) assign(y, [&](Index i) { return columns_[i] * y[i]; });
  for (Offset k = std::ssize(constraints_) - 1; k >= 0; --k) {
    copy(y, scratch);
    constraints_[k].upper->apply_add(1, scratch, y);
  }
}

void Preprocessing::apply_right_transposed(Span y, Span scratch) const {
  for (const ConstraintFactors& factors : constraints_) {
    copy(y, scratch);
    factors.upper->apply_transposed_add(1, scratch, y);
  }
  if (!columns_.empty()) assign(y, [&](Index i) { return columns_[i] * y[i]; });
}

void Preprocessing::apply_left_transposed(Span y, Span result) const {
  if (!rows_.empty()) assign(y, [&](Index i) { return rows_[i] * y[i]; });
  for (Offset k = std::ssize(constraints_) - 1; k >= 0; --k) {
    copy(y, result);
    constraints_[k].lower->apply_transposed_add(1, result, y);
  }
  parallel_for(system_.rows(),
               [&](Index i) { result[equations_.empty() ? i : equations_[i]] = y[i]; });
}

}  // namespace unweave
