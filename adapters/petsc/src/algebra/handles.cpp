#include "adapters/petsc/src/algebra/handles.hpp"

#include <algorithm>
#include <iterator>
#include <string>

#include "unweave/framework/core/error.hpp"

namespace unweave::petsc {

void check(PetscErrorCode code) {
  if (code == success) return;
  const char* general = nullptr;
#if PETSC_VERSION_GE(3, 25, 0)
  const char* specific = nullptr;
#else
  char* specific = nullptr;
#endif
  PetscErrorMessage(code, &general, &specific);
  const char* text = specific != nullptr && *specific != '\0' ? specific : general;
  const std::string message = "PETSc: " + (text != nullptr ? text : std::to_string(code));
  if (code == PETSC_ERR_MEM) throw LimitError(message);
  throw Error(message);
}

Index narrowed(PetscInt value) {
  if (!std::in_range<Index>(value))
    throw LimitError("an index is " + std::to_string(value) + "; expected at most 2147483647");
  return static_cast<Index>(value);
}

OwnedRows::OwnedRows(Mat matrix) {
  PetscInt beyond = 0;
  check(MatGetOwnershipRange(matrix, &first, &beyond));
  count = narrowed(beyond - first);
}

bool has_type(PetscObject object, const char* type) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompare(object, type, &same));
  return same == PETSC_TRUE;
}

std::vector<PetscInt> indices_of(IS set) {
  PetscInt size = 0;
  const PetscInt* indices = nullptr;
  check(ISGetLocalSize(set, &size));
  check(ISGetIndices(set, &indices));
  std::vector<PetscInt> result(indices, indices + size);
  check(ISRestoreIndices(set, &indices));
  return result;
}

std::vector<Mat> leaves_of(Mat matrix) {
  if (has_type(as_object(matrix), MATTRANSPOSEVIRTUAL)) {
    check(MatTransposeGetMat(matrix, &matrix));
    return leaves_of(matrix);
  }
  if (!has_type(as_object(matrix), MATNEST)) return {matrix};
  PetscInt rows = 0;
  PetscInt columns = 0;
  Mat** blocks = nullptr;
  check(MatNestGetSubMats(matrix, &rows, &columns, &blocks));
  std::vector<Mat> leaves;
  for (PetscInt k = 0; k < rows * columns; ++k) {
    if (Mat block = blocks[k / columns][k % columns])
      std::ranges::copy(leaves_of(block), std::back_inserter(leaves));
  }
  return leaves;
}

Operands::Operands(MPI_Comm comm, Index rows, Index cols) {
  check(VecCreateMPIWithArray(comm, 1, cols, PETSC_DETERMINE, nullptr, argument_.out()));
  check(VecCreateMPIWithArray(comm, 1, rows, PETSC_DETERMINE, nullptr, image_.out()));
}

}  // namespace unweave::petsc
