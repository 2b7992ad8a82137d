// A matrix of the PETSc back end. As in PETSc's MPIAIJ, a process holds its rows in two parts: the
// entries in its own columns, and the remote ones in the columns of others, its ghosts. The Mat
// borrows the arrays of those parts, so strategies that read rows cost no second copy.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "adapters/petsc/src/algebra/backend.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"
#include "unweave/framework/detail/native/sorted_rows.hpp"

namespace unweave::petsc {

class PetscMatrix;

/// An MPIAIJ matrix with the entries of another.
class MatView {
 public:
  /// Borrowed entries must outlive the view, and are for calls that only read them. A solver, whose
  /// options may scale or factorise in place, needs a copy.
  enum class Entries { borrowed, copied };

  explicit MatView(const PetscMatrix& matrix, Entries entries = Entries::borrowed);

  Mat mat() const { return mat_; }

 private:
  Csr local_copy_;
  Csr remote_copy_;
  std::optional<Indices> columns_;
  std::vector<PetscInt> offsets_;
  std::vector<PetscInt> remote_offsets_;
  std::vector<PetscInt> remote_columns_;
  Owned<Mat> mat_;
};

/// It communicates and keeps scratch, so unlike a native one it serves one thread at a time.
class PetscMatrix final : public Matrix {
 public:
  /// From a native matrix of the local part, and the remote entries with their global columns.
  /// Duplicates are summed.
  PetscMatrix(const PetscBackend& backend, MatrixPtr local, std::vector<Triplet> remote);

  const Backend& backend() const override { return backend_; }
  const Csr& local() const override { return local_->local(); }
  ConstSpan remote_values(Index row) const override { return remote().values_of(row); }
  Vector diagonal() const override { return local_->diagonal(); }
  Vector row_sums(const RowSums& sums) const override;
  bool equals(const Matrix& other) const override;
  void prepare() const override;
  Offset entries() const override { return local_->entries() + remote_->entries(); }

  const Team& team() const { return backend_.team(); }
  const MatrixPtr& local_part() const { return local_; }

  /// The remote part. Its column k is the global column `ghost_columns()[k]`, and those ascend.
  const Csr& remote() const { return remote_->local(); }
  const std::vector<Index>& ghost_columns() const { return ghost_columns_; }

  /// The same with global columns, as the constructor takes it.
  std::vector<Triplet> remote_entries() const;

  /// Calls `visit(row, ghost, value)` on each remote entry.
  template <class Visit>
  void for_remote(const Visit& visit) const {
    const Csr& a = remote();
    for (Index row = 0; row < a.rows; ++row) {
      for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k)
        visit(row, a.columns[k], a.values[k]);
    }
  }

  /// These two are made when first asked for, so all processes must ask.
  const Ghosts& ghosts() const;
  Mat mat() const;

  /// The ghosts' entries of a vector over the columns, which may be empty for ones.
  Vector ghost_weights(ConstSpan weights) const;

 private:
  void do_apply(ConstSpan x, Span y) const override;
  void do_apply_add(double alpha, ConstSpan x, Span y) const override;
  void do_apply_transposed_add(double alpha, ConstSpan x, Span y) const override;

  const PetscBackend& backend_;
  MatrixPtr local_;
  MatrixPtr remote_;
  std::vector<Index> ghost_columns_;
  mutable std::optional<Ghosts> ghosts_;
  mutable std::optional<MatView> view_;
  mutable std::optional<Operands> operands_;
  mutable Vector product_;
};

/// Throws an InputError for a matrix of another back end.
const PetscMatrix& as_petsc(const Matrix& matrix);

/// The matrix of which this process has `rows` rows and `cols` columns. `entries(row, add)` calls
/// `add(global column, value)` in any order, and is called twice for each row.
template <class Entries>
MatrixPtr matrix_from_rows(const PetscBackend& backend, Index rows, Index cols,
                           const Entries& entries) {
  const Index first = backend.team().first_of(cols);
  const auto is_local = [&](Index column) { return column >= first && column - first < cols; };
  Buffer<Offset> lengths(Offset{rows} + 1, 0);
  std::vector<Triplet> remote;
  for (Index row = 0; row < rows; ++row) {
    entries(row, [&](Index column, double value) {
      if (is_local(column)) return static_cast<void>(++lengths[row + 1]);
      remote.push_back({row, column, value});
    });
  }
  Csr local = allocate_csr(cols, std::move(lengths));
  Offset next = 0;
  for (Index row = 0; row < rows; ++row) {
    entries(row, [&](Index column, double value) {
      if (!is_local(column)) return;
      local.columns[next] = column - first;
      local.values[next++] = value;
    });
  }
  return backend.from_parts(with_sorted_rows(std::move(local)), std::move(remote));
}

/// The same from entries in any order, with local rows and global columns.
MatrixPtr matrix_from_triplets(const PetscBackend& backend, Index rows, Index cols,
                               std::vector<Triplet> entries);

/// A copy of any Mat whose rows can be read.
enum class Zeros { kept, left_out };
MatrixPtr copy_of(const PetscBackend& backend, Mat mat, Zeros zeros);

}  // namespace unweave::petsc
