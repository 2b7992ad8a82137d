#include "framework/src/preparation/constraint_rows.hpp"

#include <array>
#include <cmath>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/framework/detail/system/row_map.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"

namespace unweave {
namespace {

/// In an equation of the physics, some neighbour's row has an entry of the same sign in return.
bool is_unmirrored(const Csr& a, Index row) {
  // A tied unknown is a mean of others. With a weaker pivot, its elimination would cost digits.
  constexpr double largest_weight = 100;
  const double pivot = std::abs(a.at(row, row));
  for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
    if (a.columns[k] != row && a.values[k] * a.at(a.columns[k], row) > 0) return false;
    if (std::abs(a.values[k]) > largest_weight * pivot) return false;
  }
  return pivot != 0;
}

/// 1 for each constraint row of a field, if it has any.
std::optional<Vector> constraint_marks(const BlockSystem& system, int field) {
  const Block& own = system.block(field, field);
  if (!own || own.is_transposed()) return std::nullopt;
  const Backend& backend = system.backend();
  const Matrix& matrix = base_matrix(own);
  const Csr& a = matrix.local();
  // A hanging node has three entries where a five-point stencil has five.
  const double longest = 0.65 * static_cast<double>(global_count(backend, matrix.entries())) /
                         static_cast<double>(global_count(backend, a.rows));
  Vector marks = tabulate(a.rows, [&](Index row) {
    if (a.length(row) > longest) return false;
    const auto length = static_cast<double>(a.length(row) + matrix.remote_values(row).size());
    return length > 1 && length <= longest && is_unmirrored(a, row);
  });
  const auto is_any_left = [&] { return max_norm(backend, marks) > 0; };
  if (!is_any_left() || matrix.is_symmetric()) return std::nullopt;
  for (int other = 0; other < system.field_count(); ++other) {
    if (other == field || !system.block(field, other)) continue;
    const Vector coupled = row_sums(system.block(field, other), {.of = RowSums::Of::magnitudes});
    assign(marks, [&](Index i) { return coupled[i] > 0 ? 0 : marks[i]; });
  }
  const Vector chained =
      matrix.row_sums({.of = RowSums::Of::magnitudes, .weights = marks, .skip_diagonal = true});
  assign(marks, [&](Index i) { return chained[i] > 0 ? 0 : marks[i]; });
  return is_any_left() ? std::optional(std::move(marks)) : std::nullopt;
}

/// A field's constraint rows and its others, each left in its place.
struct TiedField {
  explicit TiedField(Index size) : free(RowMap::identity(size)) {}

  TiedField(const Block& own, ConstSpan marks) : free(keeping(marks, 0)), tied(keeping(marks, 1)) {
    const Vector diagonal = diagonal_of(own);
    minus_inverse =
        tabulate(own.rows(), [&](Index i) { return marks[i] > 0 ? -1 / diagonal[i] : 0; });
    weights =
        base_matrix(own).backend().scale(minus_inverse, *renumbered(own, *tied, free).matrix(), {});
  }

  static RowMap keeping(ConstSpan marks, double wanted) {
    const auto size = static_cast<Index>(marks.size());
    Buffer<Index> target(size);
    for (Index i = 0; i < size; ++i) target[i] = marks[i] == wanted ? i : -1;
    return {std::move(target), size};
  }

  RowMap free;
  std::optional<RowMap> tied;
  Vector minus_inverse;  // Of D.
  Block weights;         // C
};

}  // namespace

std::optional<ConstraintFactors> eliminate_constraint_rows(BlockSystem& system) {
  const Backend& backend = system.backend();
  std::vector<TiedField> fields;
  double rows = 0;
  for (int i = 0; i < system.field_count(); ++i) {
    const std::optional<Vector> marks = constraint_marks(system, i);
    fields.push_back(marks ? TiedField(system.block(i, i), *marks)
                           : TiedField(system.field(i).size));
    if (marks) rows += dot(backend, *marks, *marks);
  }
  if (rows == 0) return std::nullopt;

  BlockSystem lower = system;
  BlockSystem upper = system;
  std::vector<RowMap> free;
  for (int i = 0; i < system.field_count(); ++i) {
    const std::string& row = system.field(i).name;
    for (int j = 0; j < system.field_count(); ++j) {
      const std::string& column = system.field(j).name;
      const Block block = system.block(i, j);
      const TiedField& of_rows = fields[i];
      const TiedField& of_columns = fields[j];
      const bool meets_tied = block && of_columns.tied;
      const Block into_tied =
          meets_tied ? renumbered(block, of_rows.free, *of_columns.tied) : Block();
      lower.set_block(
          row, column,
          meets_tied ? backend.scale({}, *into_tied.matrix(), of_columns.minus_inverse) : Block());
      upper.set_block(row, column, i == j ? of_rows.weights : Block());
      if (!block) continue;
      const std::array terms = {
          renumbered(block, of_rows.free, of_columns.free), product(into_tied, of_columns.weights),
          i == j && meets_tied ? renumbered(block, *of_rows.tied, *of_rows.tied) : Block()};
      system.set_block(row, column, sum(terms));
    }
    free.push_back(fields[i].free);
  }
  return ConstraintFactors{std::make_shared<SystemOperator>(lower),
                           std::make_shared<SystemOperator>(upper), std::move(free),
                           static_cast<Offset>(rows)};
}

}  // namespace unweave
