#include "unweave/adapters/petsc/pc.h"

/// PETSc calls the function that is named after the library when it loads it.
// NOLINTNEXTLINE(readability-identifier-naming)
PETSC_EXTERN PetscErrorCode PetscDLLibraryRegister_unweave_pc() { return unweave_register_pc(); }
