#include "adapters/petsc/src/plugin/ksp.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>

#include "adapters/petsc/src/plugin/plugin.hpp"

namespace unweave::petsc {
namespace {

/// Programs ask for 0, or for less than rounding leaves, when they mean to stop in another way.
constexpr double least_tolerance = 1e-14;
constexpr double greatest_tolerance = 0.9;

/// A KSP's monitors and history, for one solve. Norms are those of the weighted residual, scaled so
/// that the right-hand side keeps its own. Each iteration is told when the next one ends, so that
/// the last can wait for the solution.
class Progress {
 public:
  Progress(KSP ksp, double rhs_norm, double first_norm)
      : ksp_(ksp), rhs_norm_(rhs_norm), builder_(ksp->ops->buildsolution) {
    // The method's own would read a Krylov basis that it has not made.
    ksp->ops->buildsolution = [](KSP asked, Vec given, Vec* built) {
      if (built != nullptr) *built = given != nullptr ? given : asked->vec_sol;
      return given != nullptr ? VecCopy(asked->vec_sol, given) : success;
    };
    ksp->its = 0;
    ksp->rnorm0 = ksp->rnorm = first_norm;
  }
  ~Progress() { ksp_->ops->buildsolution = builder_; }
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  void advance(double residual) {
    tell();
    ++ksp_->its;
    ksp_->rnorm = residual * rhs_norm_;
  }

  void finish(double residual) {
    ksp_->rnorm = residual * rhs_norm_;
    tell();
  }

 private:
  void tell() {
    check(KSPLogResidualHistory(ksp_, ksp_->rnorm));
    check(KSPMonitor(ksp_, ksp_->its, ksp_->rnorm));
  }

  KSP ksp_;
  double rhs_norm_;
  PetscErrorCode (*builder_)(KSP, Vec, Vec*);
};

double norm_of(Vec vec) {
  PetscReal size = 0;
  check(VecNorm(vec, NORM_2, &size));
  return size;
}

Owned<Vec> duplicate_of(Vec vec) {
  Owned<Vec> result;
  check(VecDuplicate(vec, result.out()));
  check(VecCopy(vec, result));
  return result;
}

KSPConvergedReason petsc_reason(Reason reason) {
  switch (reason) {
    case Reason::converged:
      return KSP_CONVERGED_RTOL;
    case Reason::max_iterations:
      return KSP_DIVERGED_ITS;
    case Reason::indefinite:
      return KSP_DIVERGED_INDEFINITE_MAT;
    case Reason::not_finite:
      return KSP_DIVERGED_NANORINF;
    default:
      return KSP_DIVERGED_BREAKDOWN;
  }
}

/// One KSPSolve.
class WholeSolve {
 public:
  explicit WholeSolve(KSP ksp)
      : ksp_(ksp),
        plugin_(Plugin::of(ksp->pc)),
        trusts_pc_(ksp->normtype == KSP_NORM_NONE || has_type(as_object(ksp), KSPPREONLY) ||
                   has_type(as_object(ksp), "none")),
        request_{.matrix = ksp->pc->mat, .transposed = ksp->transpose_solve == PETSC_TRUE},
        rhs_norm_(norm_of(ksp->vec_rhs)) {
    const double asked = std::clamp(ksp->rtol, least_tolerance, greatest_tolerance);
    request_.tolerance = trusts_pc_ ? std::min(asked, request_.tolerance) : asked;
    if (!trusts_pc_) {
      most_iterations_ =
          static_cast<int>(std::min<PetscInt>(ksp->max_it, std::numeric_limits<int>::max()));
    }
  }

  void run(bool has_guess) {
    if (!has_guess) check(VecSet(ksp_->vec_sol, 0));
    Progress progress(ksp_, rhs_norm_, has_guess ? plain_residual() : rhs_norm_);
    request_.monitor = [&](int /*iteration*/, double residual) {
      progress.advance(residual);
      return true;
    };
    std::optional<Report> report = solve_to(request_.tolerance, ksp_->vec_sol);
    if (report && report->converged) meet_plain_test(*report);
    check(KSP_RemoveNullSpace(ksp_, ksp_->vec_sol));
    if (report) progress.finish(report->residual);
    conclude(report);
  }

 private:
  std::optional<Report> solve_to(double tolerance, Vec x) {
    SolveRequest request = request_;
    request.tolerance = tolerance;
    request.max_iterations = std::max(0, most_iterations_ - static_cast<int>(ksp_->its));
    return plugin_.solve(request, ksp_->vec_rhs, x);
  }

  double plain_residual() const {
    const Owned<Vec> residual = duplicate_of(ksp_->vec_rhs);
    check(KSP_MatMult(ksp_, request_.matrix, ksp_->vec_sol, residual));
    check(VecAXPY(residual, -1, ksp_->vec_rhs));
    return norm_of(residual);
  }

  /// A method that tests the plain residual has promised that to the program, so the solve goes on
  /// for it. In mixed units it may be out of reach, and the solution is right without it.
  void meet_plain_test(Report& report) {
    if (trusts_pc_ || ksp_->normtype != KSP_NORM_UNPRECONDITIONED) return;
    const double goal = std::max(request_.tolerance * rhs_norm_, ksp_->abstol);
    const double excess = plain_residual() / goal;
    if (!(excess > 1) || report.residual <= least_tolerance) return;
    constexpr double margin = 3;  // The two norms do not fall in step.
    const Owned<Vec> x = duplicate_of(ksp_->vec_sol);
    const auto further = solve_to(std::max(report.residual / excess / margin, least_tolerance), x);
    if (!further || !further->converged) return;
    check(VecCopy(x, ksp_->vec_sol));
    report = *further;
  }

  /// A program that trusts the PC as it would a factorisation seldom reads the reason, so it must
  /// not get an iterate that looks like an answer.
  void conclude(const std::optional<Report>& report) {
    if (!report || (trusts_pc_ && !report->converged)) {
      plugin_.refuse(ksp_->vec_sol);
      ksp_->reason = KSP_DIVERGED_PC_FAILED;
    } else {
      ksp_->reason = trusts_pc_ ? KSP_CONVERGED_ITS : petsc_reason(report->reason);
    }
  }

  KSP ksp_;
  Plugin& plugin_;
  bool trusts_pc_;  // Whether the method has no test, and takes what the PC gives it.
  SolveRequest request_;
  int most_iterations_ = request_.max_iterations;
  double rhs_norm_;
};

/// Where a KSP keeps its own operation `solve` while ours stands in for it.
constexpr const char* method_key = "unweave_displaced_solve";

PetscErrorCode solve_in_place_of_method(KSP ksp) {
  return guarded(as_object(ksp), "KSPSolve", [&] {
    check(PetscObjectQueryFunction(as_object(ksp), method_key, &ksp->ops->solve));
    // An error may have come between the two calls, and then another PC.
    if (!has_type(as_object(ksp->pc), plugin_type)) return check(ksp->ops->solve(ksp));
    if (ksp->calc_sings == PETSC_FALSE && ksp->calc_ritz == PETSC_FALSE)
      return WholeSolve(ksp).run(ksp->guess_zero == PETSC_FALSE);
    // Estimates of the spectrum come from the method's own iterations on the cycle.
    Plugin::of(ksp->pc).set_nested(true);
    check(ksp->ops->solve(ksp));
    Plugin::of(ksp->pc).set_nested(false);
    const PetscInt own_iterations = ksp->its;
    WholeSolve(ksp).run(ksp->reason > 0);
    ksp->its = own_iterations;
  });
}

/// Some methods minimise within a trust region, or solve for something else than the x of A x = b,
/// and one in Python might do anything. Those for least squares may have a rectangular operator,
/// and then the preconditioning matrix is that of the normal equations.
bool has_another_problem(KSP ksp) {
  const auto is_one_of = [&](std::initializer_list<const char*> types) {
    return std::ranges::any_of(types,
                               [&](const char* type) { return has_type(as_object(ksp), type); });
  };
  return is_one_of({"stcg", "nash", "gltr", "qcg", "fetidp", "eksm", "python"}) ||
         (is_one_of({"lsqr", "cgls"}) && ksp->pc->mat != ksp->pc->pmat);
}

/// SNES leaves its hook for the forcing terms on its KSP, under a name that depends on the release.
template <class Handle>
bool belongs_to_snes(Handle ksp) {
  if constexpr (requires { ksp->presolve_ew; }) {
    return ksp->presolve_ew != nullptr;
  } else {
    return ksp->presolve != nullptr;
  }
}

/// Those that a program has given to a field split.
std::vector<Owned<IS>> index_sets_of(PC pc) {
  std::vector<Owned<IS>> sets;
  if (!has_type(as_object(pc), PCFIELDSPLIT)) return sets;
  const QuietErrors quiet;  // Only an error tells how many there are.
  for (IS set = nullptr;
       PCFieldSplitGetISByIndex(pc, static_cast<Index>(sets.size()), &set) == success &&
       set != nullptr;) {
    sets.push_back(Owned<IS>::sharing(set));
  }
  return sets;
}

PetscErrorCode read_own_options(PC pc) {
  PetscFunctionBegin;
  PetscObjectOptionsBegin(as_object(pc));
  PetscCall(pc->ops->setfromoptions(pc, PetscOptionsObject));
  PetscOptionsEnd();
  PetscFunctionReturn(success);
}

/// The KSP's solver lives in its PC, which gets this type whatever it had.
PetscErrorCode adopt_pc(KSP ksp) {
  return guarded(as_object(ksp), "KSPSetUp", [&] {
    PC pc = nullptr;
    check(KSPGetPC(ksp, &pc));
    if (has_type(as_object(pc), plugin_type)) return;
    const std::vector<Owned<IS>> sets = index_sets_of(pc);
    check(PCSetType(pc, plugin_type));
    for (IS set : sets) check(PCFieldSplitSetIS(pc, nullptr, set));
    check(read_own_options(pc));
  });
}

PetscErrorCode solve_as_own_type(KSP ksp) {
  if (const PetscErrorCode code = adopt_pc(ksp); code != success) return code;
  return guarded(as_object(ksp), "KSPSolve",
                 [&] { WholeSolve(ksp).run(ksp->guess_zero == PETSC_FALSE); });
}

}  // namespace

// PETSc 3.18 does not record what holds a solver. But a preconditioner indents the views of those
// that it makes, and adds a word of its own to their prefix. One that is not known here gets whole
// solves, which are slower and never wrong.
bool is_nested(PetscObject object) {
  constexpr std::array words = {"_fieldsplit_", "_mg_levels_", "_mg_coarse_", "_mg_fine_", "_sub_",
                                "_ksp_",        "_esteig_",    "_pc_bddc_",   "_pc_hpddm_"};
  if (object->tablevel == 0 || object->prefix == nullptr) return false;
  const std::string prefix = std::string("_") + object->prefix;
  return std::ranges::any_of(
      words, [&](const char* word) { return prefix.find(word) != std::string::npos; });
}

PetscErrorCode take_over_solve(PC pc, KSP ksp, Vec /*b*/, Vec /*x*/) {
  return guarded(as_object(pc), "PCPreSolve", [&] {
    Plugin& plugin = Plugin::of(pc);
    plugin.forget_failed_solve();
    plugin.set_nested(ksp->ops->solve != solve_as_own_type && is_nested(as_object(ksp)) &&
                      !belongs_to_snes(ksp));
    if (plugin.is_cycle() || has_another_problem(ksp) || ksp->ops->solve == solve_as_own_type ||
        ksp->ops->solve == solve_in_place_of_method) {
      return;
    }
    check(PetscObjectComposeFunction(as_object(ksp), method_key, ksp->ops->solve));
    ksp->ops->solve = solve_in_place_of_method;
  });
}

PetscErrorCode create_ksp(KSP ksp) {
  ksp->ops->setup = adopt_pc;
  ksp->ops->setfromoptions = [](KSP given, auto /*items*/) { return adopt_pc(given); };
  ksp->ops->solve = solve_as_own_type;
  // It has one way to solve, whatever a program has said for another method.
  for (const KSPNormType norm :
       {KSP_NORM_PRECONDITIONED, KSP_NORM_UNPRECONDITIONED, KSP_NORM_NATURAL, KSP_NORM_NONE}) {
    for (const PCSide side : {PC_LEFT, PC_RIGHT, PC_SYMMETRIC}) {
      const PetscInt priority = norm == KSP_NORM_PRECONDITIONED ? 2 : 1;
      if (const auto code = KSPSetSupportedNorm(ksp, norm, side, priority); code != success)
        return code;
    }
  }
  return adopt_pc(ksp);
}

}  // namespace unweave::petsc
