// The block system that a PETSc matrix makes, from whatever tells its fields.
#pragma once

#include <string>
#include <vector>

#include "adapters/petsc/src/plugin/field_sources.hpp"
#include "unweave/framework/system/block_system.hpp"

namespace unweave::petsc {

struct SplitMatrix {
  BlockSystem system;              ///< On the back end for solving.
  std::vector<RowMap> rows;        ///< From each field to the matrix's rows on this process.
  std::string source;              ///< For people: where the fields came from.
  std::vector<std::string> empty;  ///< The fields that are left out, as they have no rows.

  /// Between a Vec of the matrix's, and a vector that has one field after the other.
  void gather(Vec from, Span by_field) const;
  void scatter(ConstSpan by_field, Vec to) const;
};

/// The vectors of a space, which may be null, on a process with this many rows.
std::vector<std::vector<double>> vectors_of(MatNullSpace space, Index rows);

/// With the fields that `find_fields` finds, and all that PETSc knows about them.
SplitMatrix split_matrix(const PetscBackend& backend, Mat matrix, DM dm,
                         const FieldSources& sources);

}  // namespace unweave::petsc
