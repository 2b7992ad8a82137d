#pragma once

#include "unweave/strategies/inner/direct.hpp"

namespace unweave::petsc {

/// `direct` through PETSc's MUMPS. Its `memory_limit` is for all the processes of a node together.
InnerSolverPtr distributed_direct(DirectOptions options);

}  // namespace unweave::petsc
