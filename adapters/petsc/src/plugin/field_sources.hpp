// Which rows of a PETSc matrix make which field.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include <petscdm.h>

#include "adapters/petsc/src/algebra/backend.hpp"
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

  /// Null, or the ascending rows of the program's problem to which the matrix is reduced, as by an
  /// active-set method. All sources but a nest then number the rows of the whole problem.
  Owned<IS> kept_rows;
};

struct PlacedField {
  FieldRows given;
  RowMap kept;  ///< From the given rows to those that a reduced matrix has.
  RowMap rows;  ///< From those to the matrix's rows on this process.

  /// The same for its equations, if an index set of those is composed with its own.
  std::optional<RowMap> equations;

  const RowMap& places(Numbering of) const {
    return of == Numbering::equations && equations ? *equations : rows;
  }
};

struct FoundFields {
  std::vector<PlacedField> fields;  ///< Each has rows, and a name of its own.
  std::vector<std::string> empty;   ///< The names of those without rows.
  std::string source;               ///< For people: where they came from.
};

/// What is composed with the object under this key, or null. Throws an InputError, which names the
/// field, if it is of another class.
PetscObject composed_with(PetscObject object, const char* key, PetscClassId expected,
                          const std::string& field);

/// Throws an InputError unless the fields hold each row once, on the process that owns it. The DM
/// may be null.
FoundFields find_fields(const PetscBackend& backend, Mat matrix, DM dm,
                        const FieldSources& sources);

}  // namespace unweave::petsc
