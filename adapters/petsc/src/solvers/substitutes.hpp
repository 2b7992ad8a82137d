#pragma once

#include "unweave/framework/options/registry.hpp"

namespace unweave::petsc {

/// What `amg`, `aggregation`, `direct`, `ic` and `ilut` are on this back end. Each takes the
/// options of the library's own solver.
Registry substitute_solvers();

}  // namespace unweave::petsc
