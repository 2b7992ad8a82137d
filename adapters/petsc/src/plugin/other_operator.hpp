// A program's operator need not be the matrix that the preconditioner was built from: it may be
// matrix-free, of a higher order, or newer. An answer is right only for the operator itself.
#pragma once

#include "adapters/petsc/src/plugin/fields.hpp"
#include "unweave/framework/solver/solver.hpp"

namespace unweave::petsc {

/// Whether the rows of all its blocks can be read.
bool has_readable_rows(Mat matrix);

/// A solver for a `matrix` with readable rows, on the fields of `split`, whose preconditioner is
/// that of `built`, which must outlive it.
Solver solver_preconditioned_by(Solver& built, const Backend& backend, Mat matrix,
                                const SplitMatrix& split);

/// A solve that needs only the products of `matrix`, with the preconditioner and the options of
/// `built`. The vectors are in the order of the fields, and x holds the guess.
Report solve_matrix_free(Solver& built, Mat matrix, bool transposed, const SplitMatrix& split,
                         ConstSpan b, Span x);

}  // namespace unweave::petsc
