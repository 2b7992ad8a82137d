#include "strategies/src/composite/nesting.hpp"

#include <fmt/format.h>

#include "unweave/framework/reduction/preconditioner.hpp"

namespace unweave {

RowMap rows_of_member(const Pivot& pivot, int member) {
  Buffer<Index> rows;
  for (Index row = 0; row < pivot.field->size; ++row) {
    if (pivot.member_of_row[row] == member) rows.push_back(row);
  }
  return {std::move(rows), pivot.field->size};
}

Block block_of_members(const Pivot& pivot, const Block& whole, int row_member, int column_member) {
  return renumbered(whole, RowMap::selecting(pivot.member_of_row, row_member),
                    RowMap::selecting(pivot.member_of_row, column_member));
}

MatrixPtr native_matrix(const Pivot& pivot) {
  return pivot.backend == &native_backend() ? pivot.matrix
                                            : native_backend().from_local(pivot.matrix->local());
}

OperatorPtr reduce_within(const BlockSystem& system, const Recipe& recipe, const Operator* previous,
                          Notes& notes) {
  const auto engine = std::make_shared<Preconditioner>(
      analyze(system, recipe), dynamic_cast<const Preconditioner*>(Composed::inside(previous)));
  // The outer engine names the stage, which for a single field is all there is to say.
  const std::string own = fmt::format("inner solver of {}: ", system.field(0).name);
  for (const std::string& note : engine->setup().notes)
    notes.push_back(system.field_count() == 1 && note.starts_with(own) ? note.substr(own.size())
                                                                       : note);
  return engine;
}

void require_couplings(const Pivot& pivot, std::string_view type) {
  if (pivot.couplings.empty()) {
    throw RecipeError(
        fmt::format("\"{}\" needs an earlier stage that is coupled to it both ways", type));
  }
}

}  // namespace unweave
