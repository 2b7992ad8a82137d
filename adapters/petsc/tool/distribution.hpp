// From what each process has read or assembled, as a native system, to one distributed system.
#pragma once

#include <vector>

#include "adapters/petsc/src/algebra/backend.hpp"
#include "adapters/tool/problem.hpp"
#include "unweave/physics/detail/cases/grid_window.hpp"

namespace unweave::petsc {

/// A case on a window of its grid. Each process keeps the rows that it owns.
Problem spread_window(const PetscBackend& backend, const Problem& local, const GridWindow& window,
                      const Mesh& mesh);

/// A system of which every process has all the fields, and a share of the entries. It is
/// partitioned, and the entries are sent to their owners.
Problem spread_shares(const PetscBackend& backend, Problem shares);

}  // namespace unweave::petsc
