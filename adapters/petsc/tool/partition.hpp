// Partitions a system of which every process has all the fields, and a share of the entries.
//
// One graph spans all fields, so coupled unknowns share a process however the file orders them. A
// vertex is a node with all its components, or one small block of a block diagonal field. Fields
// with equally many nodes share their vertices, which keeps them mergeable node by node.
#pragma once

#include <vector>

#include "adapters/petsc/src/algebra/backend.hpp"
#include "unweave/framework/system/block_system.hpp"

namespace unweave::petsc {

/// Gives the fields the components that their blocks reveal, while the rows are in their own order.
void discover_nodes(const PetscBackend& backend, BlockSystem& shares);

/// The process that each row of each field goes to, by PT-Scotch if PETSc has one that works, or
/// else by METIS. The options -unweave_mat_partitioning_type and so on choose another.
std::vector<std::vector<int>> partition_rows(const PetscBackend& backend,
                                             const BlockSystem& shares);

}  // namespace unweave::petsc
