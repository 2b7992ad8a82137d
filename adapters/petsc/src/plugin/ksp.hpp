// The whole solve as a KSP's: that of the type "unweave", and that of any other KSP whose outermost
// preconditioner is of the type "unweave".
//
// No preconditioner can make another method's test safe. In mixed units a residual sees one field,
// so the test may pass a guess before the first application, or never pass the exact solution. So
// the preconditioner takes the method's place, for one solve at a time.
#pragma once

#include <petscksp.h>

namespace unweave::petsc {

/// Whether one of PETSc's preconditioners made this KSP or PC, as an approximate part of itself.
bool is_nested(PetscObject object);

/// The operation `presolve` of the PC.
PetscErrorCode take_over_solve(PC pc, KSP ksp, Vec b, Vec x);

PetscErrorCode create_ksp(KSP ksp);

}  // namespace unweave::petsc
