#include "adapters/petsc/src/algebra/handles.hpp"

#include <string>

#include "unweave/framework/core/error.hpp"

namespace unweave::petsc {

void check(PetscErrorCode code) {
  if (code == 0) return;
  const char* general = nullptr;
  char* specific = nullptr;
  PetscErrorMessage(code, &general, &specific);
  const char* text = specific != nullptr && *specific != '\0' ? specific : general;
  const std::string message = "PETSc: " + (text != nullptr ? text : std::to_string(code));
  if (code == PETSC_ERR_MEM) throw LimitError(message);
  throw Error(message);
}

Operands::Operands(MPI_Comm comm, Index rows, Index cols) {
  check(VecCreateMPIWithArray(comm, 1, cols, PETSC_DETERMINE, nullptr, argument_.out()));
  check(VecCreateMPIWithArray(comm, 1, rows, PETSC_DETERMINE, nullptr, image_.out()));
}

}  // namespace unweave::petsc
