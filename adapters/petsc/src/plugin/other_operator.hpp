// A program's operator need not be the matrix that the preconditioner was built from: it may be
// matrix-free, of a higher order, or newer. An answer is right only for the operator itself.
#pragma once

#include "adapters/petsc/src/plugin/fields.hpp"
#include "unweave/framework/solver/solver.hpp"

namespace unweave::petsc {

/// Whether the rows of all its blocks can be read.
bool has_readable_rows(Mat matrix);

/// A solver for `matrix`, on the fields of `split`, whose preconditioner is that of `built`. The
/// three must outlive it. Without readable rows, each product costs one of PETSc's for each field.
Solver solver_preconditioned_by(Solver& built, const PetscBackend& backend, Mat matrix,
                                const SplitMatrix& split);

}  // namespace unweave::petsc
