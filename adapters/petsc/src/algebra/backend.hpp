#pragma once

#include <vector>

#include "adapters/petsc/src/algebra/team.hpp"
#include "unweave/framework/algebra/backend.hpp"
#include "unweave/framework/options/registry.hpp"

namespace unweave::petsc {

/// Products and transposes are PETSc's. What changes no row's owner is done on each process.
class PetscBackend final : public Backend {
 public:
  PetscBackend(MPI_Comm comm, Registry substitutes);

  const Team& team() const { return team_; }

  /// From the local part, and the remote entries with their global columns.
  MatrixPtr from_parts(Csr local, std::vector<Triplet> remote) const;

  int processes() const override { return team_.size(); }
  int process() const override { return team_.rank(); }
  void together(const std::function<void()>& work) const override { team_.together(work); }
  const Registry* substitutes() const override { return &substitutes_; }

  void reduce_sum(Span values) const override { team_.reduce(values, MPI_SUM); }
  void reduce_max(Span values) const override { team_.reduce(values, MPI_MAX); }

  MatrixPtr from_local(Csr local) const override { return from_parts(std::move(local), {}); }
  MatrixPtr transpose(const Matrix& a) const override;
  MatrixPtr product(const Matrix& a, const Matrix& b) const override;
  MatrixPtr sum(std::span<const MatrixTerm> terms) const override;
  MatrixPtr scale(ConstSpan left, const Matrix& a, ConstSpan right) const override;
  MatrixPtr renumber(const Matrix& a, Renumbering rows, Renumbering columns) const override;
  MatrixPtr form(const Operator& a, ConstSpan wanted) const override;
  std::unique_ptr<Neighbourhood> neighbourhood(MatrixPtr pivot, std::vector<MatrixPtr> seeds,
                                               int depth) const override;

 private:
  Team team_;
  Registry substitutes_;
};

}  // namespace unweave::petsc
