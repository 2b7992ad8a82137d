#include "adapters/petsc/src/algebra/backend.hpp"

#include <fmt/format.h>

#include "adapters/petsc/src/algebra/matrix.hpp"
#include "unweave/adapters/petsc/petsc.hpp"
#include "unweave/framework/core/error.hpp"

namespace unweave {
namespace petsc {

PetscBackend::PetscBackend(MPI_Comm comm, Registry substitutes)
    : team_(comm), substitutes_(std::move(substitutes)) {}

MatrixPtr PetscBackend::from_parts(Csr local, std::vector<Triplet> remote) const {
  return std::make_shared<PetscMatrix>(*this, native_backend().from_local(std::move(local)),
                                       std::move(remote));
}

MatrixPtr PetscBackend::transpose(const Matrix& a) const {
  const PetscMatrix& source = as_petsc(a);
  // Only the remote entries change hands, so only they go through PETSc.
  const MatrixPtr beyond =
      from_parts(csr_from_triplets(a.rows(), a.cols(), {}), source.remote_entries());
  Owned<Mat> turned;
  check(MatTranspose(as_petsc(*beyond).mat(), MAT_INITIAL_MATRIX, turned.out()));
  const MatrixPtr received = copy_of(*this, turned, Zeros::kept);
  return std::make_shared<PetscMatrix>(*this, native_backend().transpose(*source.local_part()),
                                       as_petsc(*received).remote_entries());
}

MatrixPtr PetscBackend::product(const Matrix& a, const Matrix& b) const {
  if (a.cols() != b.rows()) {
    throw InputError(fmt::format("the sizes in a product do not fit: {} x {} and {} x {}", a.rows(),
                                 a.cols(), b.rows(), b.cols()));
  }
  Mat left = as_petsc(a).mat();
  Mat right = as_petsc(b).mat();
  Owned<Mat> result;
  check(MatMatMult(left, right, MAT_INITIAL_MATRIX, PETSC_DEFAULT, result.out()));
  check(MatProductClear(result));
  return copy_of(*this, result, Zeros::kept);
}

MatrixPtr PetscBackend::sum(std::span<const MatrixTerm> terms) const {
  std::vector<MatrixTerm> locals;
  std::vector<Triplet> remote;
  for (const MatrixTerm& term : terms) {
    const PetscMatrix& matrix = as_petsc(*term.matrix);
    locals.push_back({term.scale, matrix.local_part()});
    for (const Triplet& entry : matrix.remote_entries())
      remote.push_back({entry.row, entry.column, term.scale * entry.value});
  }
  return std::make_shared<PetscMatrix>(*this, native_backend().sum(locals), std::move(remote));
}

MatrixPtr PetscBackend::scale(ConstSpan left, const Matrix& a, ConstSpan right) const {
  const PetscMatrix& source = as_petsc(a);
  MatrixPtr local = native_backend().scale(left, *source.local_part(), right);
  const Vector weights = source.ghost_weights(right);
  std::vector<Triplet> remote;
  source.for_remote([&](Index row, Index ghost, double value) {
    remote.push_back({row, source.ghost_columns()[ghost],
                      (left.empty() ? 1 : left[row]) * value * weights[ghost]});
  });
  return std::make_shared<PetscMatrix>(*this, std::move(local), std::move(remote));
}

MatrixPtr PetscBackend::renumber(const Matrix& a, Renumbering rows, Renumbering columns) const {
  const PetscMatrix& source = as_petsc(a);
  MatrixPtr local = native_backend().renumber(*source.local_part(), rows, columns);
  const Index first = team_.first_of(columns.size);
  std::vector<Index> targets(columns.target.begin(), columns.target.end());
  for (Index& target : targets) target = target < 0 ? -1 : first + target;
  targets = source.ghosts().fetch(targets);
  std::vector<Triplet> remote;
  source.for_remote([&](Index row, Index ghost, double value) {
    if (rows.target[row] >= 0 && targets[ghost] >= 0)
      remote.push_back({rows.target[row], targets[ghost], value});
  });
  return std::make_shared<PetscMatrix>(*this, std::move(local), std::move(remote));
}

MatrixPtr PetscBackend::form(const Operator& a, ConstSpan wanted) const {
  const std::vector<Index> starts = team_.starts(a.cols());
  const Index first = starts[process()];
  Vector marks(starts.back(), 0.0);
  std::copy(wanted.begin(), wanted.end(), marks.begin() + first);
  reduce_sum(marks);
  std::vector<Triplet> entries;
  Vector unit(a.cols(), 0.0);
  Vector image(a.rows());
  for (Index column = 0; column < starts.back(); ++column) {
    if (marks[column] == 0) continue;
    const bool is_mine = column >= first && column - first < a.cols();
    if (is_mine) unit[column - first] = 1;
    a.apply(unit, image);
    if (is_mine) unit[column - first] = 0;
    for (Index row = 0; row < a.rows(); ++row) {
      if (image[row] != 0) entries.push_back({row, column, image[row]});
    }
  }
  return matrix_from_triplets(*this, a.rows(), a.cols(), std::move(entries));
}

namespace {

/// PETSc would convert a matrix-free matrix with one product for each of its columns.
void require_entries(Mat matrix) {
  for (Mat leaf : leaves_of(matrix)) {
    for (const char* type : {MATSHELL, MATMFFD, MATSCHURCOMPLEMENT, MATPYTHON, MATCOMPOSITE}) {
      if (!has_type(as_object(leaf), type)) continue;
      throw InputError(
          fmt::format("the Mat has the type {}, which is matrix-free; expected an assembled matrix "
                      "to precondition with",
                      type));
    }
  }
}

}  // namespace
}  // namespace petsc

MatrixPtr from_petsc(const Backend& backend, Mat matrix) {
  const auto* own = dynamic_cast<const petsc::PetscBackend*>(&backend);
  if (own == nullptr) throw InputError("from_petsc needs a back end from make_petsc_backend");
  MatrixPtr result;
  backend.together([&] {
    if (matrix == nullptr) throw InputError("the Mat is null; expected an assembled matrix");
    const petsc::QuietErrors quiet;
    PetscBool has_whole_rows = PETSC_FALSE;
    petsc::check(PetscObjectTypeCompareAny(petsc::as_object(matrix), &has_whole_rows, MATSEQAIJ,
                                           MATMPIAIJ, MATSEQBAIJ, MATMPIBAIJ, ""));
    petsc::Owned<Mat> converted;
    if (has_whole_rows == PETSC_FALSE) {
      petsc::require_entries(matrix);
      own->team().meet();
      petsc::check(MatConvert(matrix, MATAIJ, MAT_INITIAL_MATRIX, converted.out()));
      matrix = converted;
    }
    result = petsc::copy_of(*own, matrix, petsc::Zeros::left_out);
  });
  return result;
}

}  // namespace unweave
