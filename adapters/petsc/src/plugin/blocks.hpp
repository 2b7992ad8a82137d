// The blocks between the fields of a PETSc matrix. A nest's own blocks serve as they are where they
// lie on the fields, and are cut and joined where they do not.
#pragma once

#include <string>
#include <vector>

#include "adapters/petsc/src/algebra/handles.hpp"
#include "unweave/framework/detail/system/row_map.hpp"
#include "unweave/framework/system/block_system.hpp"

namespace unweave::petsc {

/// A matrix of PETSc's back end as one of that for solving. One process solves on the native back
/// end, which has more solvers and faster ones. The two matrices share their entries.
MatrixPtr for_solving(const MatrixPtr& matrix);

/// An index set's entries, counted from this process's first row. Throws an InputError, which names
/// the field, for one of another process.
Buffer<Index> local_numbers(IS set, const OwnedRows& owned, const std::string& field);

class MatrixBlocks {
 public:
  /// The maps take each field to the matrix's rows on this process, and to its columns.
  MatrixBlocks(const Backend& backend, Mat matrix, const std::vector<RowMap>& equations,
               const std::vector<RowMap>& unknowns);

  /// The nest's block that is this field's diagonal one, or null.
  Mat own(int field) const;

  /// The system with these fields, on the back end for solving.
  BlockSystem system(std::vector<Field> fields) const;

 private:
  Block block(int row, int column) const;

  /// How a field meets one of the nest's index sets.
  struct Overlap {
    int part;
    RowMap map;  ///< From the set to the field.
  };

  std::vector<Overlap> overlaps(const std::vector<RowMap>& parts, const RowMap& field) const;

  const Backend& backend_;
  Mat** nest_ = nullptr;
  std::vector<std::vector<Block>> parts_;   // A matrix that is no nest is the only one.
  std::vector<std::vector<Overlap>> rows_;  // Of each field.
  std::vector<std::vector<Overlap>> columns_;
};

}  // namespace unweave::petsc
