// The block system that a PETSc matrix makes, from whatever tells its fields.
#pragma once

#include <string>
#include <vector>

#include <petscdm.h>

#include "adapters/petsc/src/algebra/handles.hpp"
#include "unweave/framework/detail/system/row_map.hpp"
#include "unweave/framework/system/block_system.hpp"

namespace unweave::petsc {

struct FieldRows {
  std::string name;
  Owned<IS> rows;
  Owned<DM> dm;         ///< The field's own, if a DM gave one.
  DM parent = nullptr;  ///< The DM that gave it, in which it has this number.
  PetscInt number = 0;
};

/// What a program has said about the fields, and what comes with its matrix. The first of these
/// that is there decides.
struct FieldSources {
  /// As in a field split, a single one makes two fields, with its complement.
  std::vector<FieldRows> index_sets;
  /// Fields as places within each block of `block_size` rows.
  std::vector<std::pair<std::string, std::vector<Index>>> places;
  Index block_size = 0;  ///< 0 for the matrix's.
  // Then a DM with several fields, a nest matrix, and last one field for each row of a block.

  /// Empty, or names for the fields in place of those that they come with.
  std::vector<std::string> names;
};

struct SplitMatrix {
  BlockSystem system;
  std::vector<RowMap> rows;  ///< From each field to the matrix's rows on this process.
  std::string source;        ///< For people: where the fields came from.
};

/// Throws an InputError unless the fields hold each row once, on the process that owns it. The DM
/// may be null.
SplitMatrix split_matrix(const Backend& backend, Mat matrix, DM dm, const FieldSources& sources);

}  // namespace unweave::petsc
