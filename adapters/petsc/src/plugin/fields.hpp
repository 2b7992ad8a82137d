// The block system that a PETSc matrix makes, from whatever tells its fields.
#pragma once

#include <string>
#include <vector>

#include "adapters/petsc/src/plugin/field_sources.hpp"
#include "unweave/framework/system/block_system.hpp"

namespace unweave::petsc {

struct SplitMatrix {
  BlockSystem system;             ///< On the back end for solving.
  std::vector<RowMap> rows;       ///< From each field to the matrix's rows on this process.
  std::vector<RowMap> equations;  ///< The same, unless the equations have an order of their own.
  std::string source;             ///< For people: where the fields came from.

  /// Between a Vec of the matrix's, and a vector that has one field after the other.
  void gather(Vec from, Span by_field, Numbering of) const;
  void scatter(ConstSpan by_field, Vec to, Numbering of) const;
};

/// The vectors of a space, which may be null, on a process with this many rows.
std::vector<std::vector<double>> vectors_of(MatNullSpace space, Index rows);

/// With the fields that `find_fields` finds, and all that PETSc knows about them.
SplitMatrix split_matrix(const PetscBackend& backend, Mat matrix, DM dm,
                         const FieldSources& sources);

}  // namespace unweave::petsc
