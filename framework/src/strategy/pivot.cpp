#include "unweave/framework/strategy/pivot.hpp"

#include "unweave/framework/core/error.hpp"

namespace unweave {

void PivotNeeds::include(const PivotNeeds& other) {
  entries |= other.entries;
  action |= other.action;
  symmetry |= other.symmetry;
  origin |= other.origin;
  members |= other.members;
  true_scale |= other.true_scale;
  attached.insert(attached.end(), other.attached.begin(), other.attached.end());
}

Pivot make_pivot(MatrixPtr matrix, int components) {
  if (!matrix || matrix->rows() != matrix->cols()) {
    throw InputError("a pivot needs a square matrix");
  }
  const Field field{.name = "pivot", .size = matrix->rows(), .components = components};
  validate(field);
  Pivot pivot{.backend = &matrix->backend(),
              .field = std::make_shared<const Field>(field),
              .action = matrix,
              .unreduced = matrix,
              .members = {field},
              .member_of_row = std::vector<int>(field.size, 0)};
  pivot.matrix = std::move(matrix);
  return pivot;
}

}  // namespace unweave
