// hypre's multigrid reduction, as GEOS sets it up for poromechanics. The first level eliminates the
// displacement with one BoomerAMG cycle and a non-Galerkin coarse matrix. The second eliminates the
// next field with l1-Jacobi and a Galerkin one. BoomerAMG solves what is left.

#include <algorithm>
#include <stdexcept>
#include <vector>

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <_hypre_parcsr_mv.h>

#include "peer.hpp"

namespace peers {
namespace {

/// Converts the matrix and destroys it. hypre needs every diagonal entry stored, even a zero.
HYPRE_ParCSRMatrix to_hypre(Mat matrix) {
  PetscInt first = 0;
  PetscInt end = 0;
  MatGetOwnershipRange(matrix, &first, &end);
  const auto each_row = [&](const auto& use) {
    for (PetscInt row = first; row < end; ++row) {
      PetscInt length = 0;
      const PetscInt* columns = nullptr;
      const double* values = nullptr;
      MatGetRow(matrix, row, &length, &columns, &values);
      use(row, length, columns, values, !std::binary_search(columns, columns + length, row));
      MatRestoreRow(matrix, row, &length, &columns, &values);
    }
  };
  std::vector<HYPRE_Int> own;
  std::vector<HYPRE_Int> other;
  each_row([&](PetscInt, PetscInt length, const PetscInt* columns, const double*, bool is_hollow) {
    const auto is_own = [&](PetscInt column) { return column >= first && column < end; };
    const auto count = static_cast<HYPRE_Int>(std::count_if(columns, columns + length, is_own));
    own.push_back(is_hollow ? count + 1 : count);
    other.push_back(length - count);
  });
  HYPRE_IJMatrix builder = nullptr;
  HYPRE_IJMatrixCreate(PETSC_COMM_WORLD, first, end - 1, first, end - 1, &builder);
  HYPRE_IJMatrixSetObjectType(builder, HYPRE_PARCSR);
  HYPRE_IJMatrixSetDiagOffdSizes(builder, own.data(), other.data());
  HYPRE_IJMatrixInitialize(builder);
  each_row([&](PetscInt row, PetscInt length, const PetscInt* columns, const double* values,
               bool is_hollow) {
    HYPRE_Int one = 1;
    const double zero = 0;
    if (is_hollow) HYPRE_IJMatrixSetValues(builder, 1, &one, &row, &row, &zero);
    HYPRE_IJMatrixSetValues(builder, 1, &length, &row, columns, values);
  });
  HYPRE_IJMatrixAssemble(builder);
  MatDestroy(&matrix);
  void* result = nullptr;
  HYPRE_IJMatrixGetObject(builder, &result);
  return static_cast<HYPRE_ParCSRMatrix>(result);
}

/// A vector without entries of its own, for lending it those of PETSc's.
HYPRE_ParVector vector_view(HYPRE_ParCSRMatrix matrix) {
  hypre_ParVector* view =
      hypre_ParVectorCreate(PETSC_COMM_WORLD, hypre_ParCSRMatrixGlobalNumRows(matrix),
                            hypre_ParCSRMatrixRowStarts(matrix));
  hypre_ParVectorInitialize(view);
  hypre_TFree(hypre_VectorData(hypre_ParVectorLocalVector(view)), HYPRE_MEMORY_HOST);
  return view;
}

/// One V-cycle, with the aggressive levels that the option gives.
HYPRE_Solver boomer_cycle(const char* aggressive_levels) {
  HYPRE_Solver solver = nullptr;
  HYPRE_BoomerAMGCreate(&solver);
  HYPRE_BoomerAMGSetTol(solver, 0);
  HYPRE_BoomerAMGSetMaxIter(solver, 1);
  HYPRE_BoomerAMGSetAggNumLevels(solver, std::stoi(required_option(aggressive_levels)));
  HYPRE_BoomerAMGSetRelaxOrder(solver, std::stoi(required_option("-mgr_relax_order")));
  return solver;
}

class Mgr final : public Peer {
 public:
  Mgr(const Input& input, Vec weights)
      : weights_(weights),
        matrix_(to_hypre(input.matrix("A"))),
        in_(vector_view(matrix_)),
        out_(vector_view(matrix_)) {
    for (PetscInt row = 0; row < input.rows[0]; ++row) {
      labels_.push_back(row % displacement_components);
    }
    labels_.insert(labels_.end(), input.rows[1], second_label);
    labels_.insert(labels_.end(), input.rows[2], third_label);
    MatCreateShell(PETSC_COMM_WORLD, input.all_rows(), input.all_rows(), PETSC_DETERMINE,
                   PETSC_DETERMINE, this, &weighted_);
    MatShellSetOperation(weighted_, MATOP_MULT, reinterpret_cast<void (*)()>(multiply));
    choose_reduction();
    choose_solvers();
  }

  Mat weighted_matrix() override { return weighted_; }

  void set_up() override {
    Vec r = nullptr;
    Vec z = nullptr;
    MatCreateVecs(weighted_, &r, &z);
    lending(r, z, [&] {
      if (HYPRE_MGRSetup(solver_, matrix_, in_, out_) != 0) {
        throw std::runtime_error("the set-up of MGR failed");
      }
    });
    VecDestroy(&r);
    VecDestroy(&z);
  }

  void apply(Vec r, Vec z) override {
    lending(r, z, [&] {
      HYPRE_ParVectorSetConstantValues(out_, 0);
      HYPRE_MGRSolve(solver_, matrix_, in_, out_);
    });
  }

 private:
  static constexpr HYPRE_Int second_label = displacement_components;
  static constexpr HYPRE_Int third_label = second_label + 1;
  using PerLevel = std::array<HYPRE_Int, 2>;

  void choose_reduction() {
    HYPRE_MGRCreate(&solver_);
    HYPRE_MGRSetTol(solver_, 0);
    HYPRE_MGRSetMaxIter(solver_, 1);
    std::array<HYPRE_Int, 2> kept_first = {second_label, third_label};
    std::array<HYPRE_Int, 1> kept_second = {third_label};
    std::array<HYPRE_Int*, 2> kept = {kept_first.data(), kept_second.data()};
    HYPRE_MGRSetCpointsByPointMarkerArray(solver_, third_label + 1, 2, PerLevel{2, 1}.data(),
                                          kept.data(), labels_.data());
    HYPRE_MGRSetNonCpointsToFpoints(solver_, 1);
    HYPRE_MGRSetPMaxElmts(solver_, 0);
    constexpr HYPRE_Int amg = 2, l1_jacobi = 18, jacobi = 2, injection = 0;
    constexpr HYPRE_Int galerkin = 0, non_galerkin = 1;
    HYPRE_MGRSetLevelFRelaxType(solver_, PerLevel{amg, l1_jacobi}.data());
    HYPRE_MGRSetLevelNumRelaxSweeps(solver_, PerLevel{1, 1}.data());
    HYPRE_MGRSetLevelInterpType(solver_, PerLevel{jacobi, jacobi}.data());
    HYPRE_MGRSetLevelRestrictType(solver_, PerLevel{injection, injection}.data());
    HYPRE_MGRSetCoarseGridMethod(solver_, PerLevel{non_galerkin, galerkin}.data());
  }

  void choose_solvers() {
    HYPRE_Solver solid = boomer_cycle("-mgr_u_agg_nl");
    HYPRE_BoomerAMGSetNumFunctions(solid, displacement_components);
    HYPRE_BoomerAMGSetStrongThreshold(solid, 0.6);
    HYPRE_BoomerAMGSetMaxRowSum(solid, 1);
    HYPRE_MGRSetFSolver(solver_, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, solid);
    HYPRE_MGRSetCoarseSolver(solver_, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup,
                             boomer_cycle("-mgr_coarse_agg_nl"));
  }

  /// Runs `body` while `in_` and `out_` stand for x and y.
  template <class Body>
  void lending(Vec x, Vec y, const Body& body) {
    const double* read = nullptr;
    double* written = nullptr;
    VecGetArrayRead(x, &read);
    VecGetArray(y, &written);
    hypre_VectorData(hypre_ParVectorLocalVector(in_)) = const_cast<double*>(read);
    hypre_VectorData(hypre_ParVectorLocalVector(out_)) = written;
    body();
    VecRestoreArray(y, &written);
    VecRestoreArrayRead(x, &read);
  }

  static PetscErrorCode multiply(Mat shell, Vec x, Vec y) {
    Mgr* self = nullptr;
    MatShellGetContext(shell, &self);
    self->lending(x, y,
                  [&] { HYPRE_ParCSRMatrixMatvec(1, self->matrix_, self->in_, 0, self->out_); });
    return VecPointwiseMult(y, self->weights_, y);
  }

  Vec weights_;
  HYPRE_ParCSRMatrix matrix_;
  HYPRE_ParVector in_;
  HYPRE_ParVector out_;
  std::vector<HYPRE_Int> labels_;
  Mat weighted_ = nullptr;
  HYPRE_Solver solver_ = nullptr;
};

}  // namespace

std::unique_ptr<Peer> mgr(const Input& input, Vec weights) {
  HYPRE_Init();
  return std::make_unique<Mgr>(input, weights);
}

}  // namespace peers
