#include "adapters/petsc/src/algebra/matrix.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave::petsc {
namespace {

constexpr const char* native_key = "unweave_native_matrix";

PetscErrorCode multiply_natively(Mat block, Vec from, Vec to) {
  PetscObject container = nullptr;
  void* pointer = nullptr;
  PetscCall(PetscObjectQuery(as_object(block), native_key, &container));
  PetscCall(PetscContainerGetPointer(reinterpret_cast<PetscContainer>(container), &pointer));
  const Matrix& native = *static_cast<const Matrix*>(pointer);
  const double* x = nullptr;
  double* y = nullptr;
  PetscCall(VecGetArrayRead(from, &x));
  PetscCall(VecGetArrayWrite(to, &y));
  native.apply(ConstSpan(x, native.cols()), Span(y, native.rows()));
  PetscCall(VecRestoreArrayWrite(to, &y));
  PetscCall(VecRestoreArrayRead(from, &x));
  return success;
}

/// The function in whichever type this release of PETSc takes an operation.
template <class Erased, class Function>
Erased as_operation(PetscErrorCode (* /*setter*/)(Mat, MatOperation, Erased), Function* function) {
  return reinterpret_cast<Erased>(reinterpret_cast<void (*)()>(function));
}

/// Has MatMult use the native kernel on the local part, which reads fewer bytes. The
/// exchange and the remote part stay PETSc's.
void use_native_product(Mat mat, const Matrix& native) {
  native.prepare();
  Mat block = nullptr;
  check(MatGetDiagonalBlock(mat, &block));
  Owned<PetscContainer> container;
  check(PetscContainerCreate(PETSC_COMM_SELF, container.out()));
  check(PetscContainerSetPointer(container, const_cast<Matrix*>(&native)));
  check(PetscObjectCompose(as_object(block), native_key, container.object()));
  check(MatSetOperation(block, MATOP_MULT, as_operation(MatSetOperation, multiply_natively)));
}

}  // namespace

MatView::MatView(const PetscMatrix& matrix, Entries entries) {
  const Csr& local = entries == Entries::copied ? local_copy_ = matrix.local() : matrix.local();
  const Csr& remote = entries == Entries::copied ? remote_copy_ = matrix.remote() : matrix.remote();
  if (matrix.entries() > std::numeric_limits<PetscInt>::max()) {
    throw LimitError(
        fmt::format("a block has {} entries on one process; use more processes", matrix.entries()));
  }
  offsets_.assign(local.offsets.begin(), local.offsets.end());
  remote_offsets_.assign(remote.offsets.begin(), remote.offsets.end());
  // PETSc renumbers these in place.
  remote_columns_.reserve(remote.entries());
  for (const Index ghost : remote.columns) remote_columns_.push_back(matrix.ghost_columns()[ghost]);
  check(MatCreateMPIAIJWithSplitArrays(
      matrix.team().meet(), local.rows, local.cols, PETSC_DETERMINE, PETSC_DETERMINE,
      offsets_.data(), columns_.emplace(local.columns).data(),
      const_cast<double*>(local.values.data()), remote_offsets_.data(), remote_columns_.data(),
      const_cast<double*>(remote.values.data()), mat_.out()));
}

PetscMatrix::PetscMatrix(const PetscBackend& backend, MatrixPtr local, std::vector<Triplet> remote)
    : Matrix(local->rows(), local->cols()), backend_(backend), local_(std::move(local)) {
  ghost_columns_.reserve(remote.size());
  for (const Triplet& entry : remote) ghost_columns_.push_back(entry.column);
  std::sort(ghost_columns_.begin(), ghost_columns_.end());
  ghost_columns_.erase(std::unique(ghost_columns_.begin(), ghost_columns_.end()),
                       ghost_columns_.end());
  ghost_columns_.shrink_to_fit();
  for (Triplet& entry : remote) {
    entry.column = static_cast<Index>(
        std::lower_bound(ghost_columns_.begin(), ghost_columns_.end(), entry.column) -
        ghost_columns_.begin());
  }
  remote_ = native_backend().from_local(
      csr_from_triplets(rows(), static_cast<Index>(ghost_columns_.size()), remote));
}

std::vector<Triplet> PetscMatrix::remote_entries() const {
  std::vector<Triplet> entries;
  entries.reserve(remote().entries());
  for_remote([&](Index row, Index ghost, double value) {
    entries.push_back({row, ghost_columns_[ghost], value});
  });
  return entries;
}

const Ghosts& PetscMatrix::ghosts() const {
  if (!ghosts_) ghosts_.emplace(team(), cols(), ghost_columns_);
  return *ghosts_;
}

Mat PetscMatrix::mat() const {
  if (!view_) view_.emplace(*this);
  team().meet();
  return view_->mat();
}

// A process without columns cannot tell weights from none, so ones are sent too.
Vector PetscMatrix::ghost_weights(ConstSpan weights) const {
  const Vector ones(weights.empty() ? cols() : 0, 1.0);
  Vector result(ghost_columns_.size());
  ghosts().fetch(weights.empty() ? ones : weights, result);
  return result;
}

Vector PetscMatrix::row_sums(const RowSums& sums) const {
  Vector result = local_->row_sums(sums);
  RowSums beyond = sums;
  beyond.skip_diagonal = false;
  if (sums.transposed) {
    ghosts().add(remote_->row_sums(beyond), result);
    return result;
  }
  const Vector weights = ghost_weights(sums.weights);
  beyond.weights = weights;
  if (!weights.empty()) axpy(1, remote_->row_sums(beyond), result);
  return result;
}

bool PetscMatrix::equals(const Matrix& other) const {
  if (&other == this) return true;
  if (&other.backend() != &backend_) return false;
  const PetscMatrix& that = as_petsc(other);
  return !anywhere(backend_, that.local() != local() || that.remote() != remote() ||
                                 that.ghost_columns_ != ghost_columns_);
}

void PetscMatrix::prepare() const {
  if (operands_) return;
  product_.resize(std::max(rows(), cols()));
  use_native_product(mat(), *local_);
  operands_.emplace(team().meet(), rows(), cols());
}

void PetscMatrix::do_apply(ConstSpan x, Span y) const {
  prepare();
  operands_->lend(x, y, false, [a = mat()](Vec from, Vec to) { return MatMult(a, from, to); });
}

void PetscMatrix::do_apply_add(double alpha, ConstSpan x, Span y) const {
  prepare();
  const Span product = Span(product_).first(rows());
  do_apply(x, product);
  axpy(alpha, product, y);
}

void PetscMatrix::do_apply_transposed_add(double alpha, ConstSpan x, Span y) const {
  prepare();
  const Span product = Span(product_).first(cols());
  operands_->lend(x, product, true,
                  [a = mat()](Vec from, Vec to) { return MatMultTranspose(a, from, to); });
  axpy(alpha, product, y);
}

const PetscMatrix& as_petsc(const Matrix& matrix) {
  const auto* found = dynamic_cast<const PetscMatrix*>(&matrix);
  if (found == nullptr) throw InputError("a matrix of another back end was given to PETSc's");
  return *found;
}

MatrixPtr matrix_from_triplets(const PetscBackend& backend, Index rows, Index cols,
                               std::vector<Triplet> entries) {
  const Index first = backend.team().first_of(cols);
  std::vector<Triplet> remote;
  std::size_t kept = 0;
  for (const Triplet entry : entries) {
    if (entry.column >= first && entry.column - first < cols) {
      entries[kept++] = {entry.row, entry.column - first, entry.value};
    } else {
      remote.push_back(entry);
    }
  }
  return backend.from_parts(csr_from_triplets(rows, cols, std::span(entries).first(kept)),
                            std::move(remote));
}

MatrixPtr copy_of(const PetscBackend& backend, Mat mat, Zeros zeros) {
  const OwnedRows rows(mat);
  const PetscInt first = rows.first;
  PetscInt cols = 0;
  check(MatGetLocalSize(mat, nullptr, &cols));
  // It refuses more columns in all than an Index can count, so each of them fits one.
  return matrix_from_rows(backend, rows.count, narrowed(cols), [&](Index row, const auto& add) {
    PetscInt length = 0;
    const PetscInt* columns = nullptr;
    const double* values = nullptr;
    check(MatGetRow(mat, first + row, &length, &columns, &values));
    std::optional<Triplet> misfit;
    for (PetscInt k = 0; k < length; ++k) {
      const auto column = static_cast<Index>(columns[k]);
      if (!std::isfinite(values[k])) misfit = {row, column, values[k]};
      if (values[k] != 0 || zeros == Zeros::kept) add(column, values[k]);
    }
    check(MatRestoreRow(mat, first + row, &length, &columns, &values));
    if (misfit) {
      throw NotFinite(fmt::format("entry ({}, {}), counting from 0, is {}; expected a finite value",
                                  first + misfit->row, misfit->column, misfit->value));
    }
  });
}

}  // namespace unweave::petsc
