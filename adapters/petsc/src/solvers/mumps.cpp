#include "adapters/petsc/src/solvers/mumps.hpp"

#include <algorithm>
#include <array>
#include <optional>

#include <fmt/format.h>
#include <unistd.h>

#include "adapters/petsc/src/solvers/ksp_inverse.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/control_groups.hpp"
#include "unweave/framework/detail/core/memory_limit.hpp"

namespace unweave::petsc {
namespace {

#if defined(PETSC_HAVE_MUMPS)

/// Throws a LimitError unless this process has room for `bytes` more, and its node has room for
/// those of all its processes, within `most_bytes` if that is above 0.
void require_shared_room(const Team& team, double bytes, double most_bytes) {
  PetscLogDouble resident = 0;
  check(PetscMemoryGetCurrentUsage(&resident));
  const double installed = std::min(
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE)),
      control_group_bytes());
  const double unused = installed - team.sum_on_node(resident);
  const double room = most_bytes > 0 ? std::min(most_bytes, unused) : unused;
  if (const double needed = team.sum_on_node(bytes); needed > room) {
    throw LimitError(fmt::format(
        "the factorisation needs about {:.3g} GB on one node, whose processes share {:.3g} GB",
        needed / 1e9, room / 1e9));
  }
  require_address_space(bytes, "the factorisation");
}

/// One pivot's factorisation, through as many tries as its workspace takes. Pivots that are delayed
/// need room beyond what the analysis foresees, and MUMPS gives up if it was not told to spare it.
class Factorisation {
 public:
  Factorisation(const Team& team, double most_bytes) : team_(team), most_bytes_(most_bytes) {}

  OperatorPtr run(const Field& field, KspRequest request) {
    request.prepare = [this](PC pc) { analyse(pc); };
    while (true) {
      try {
        return std::make_shared<KspInverse>(field, request);
      } catch (const LimitError&) {
        // PETSc calls each of these "out of memory". They name an array that was too small.
        constexpr std::array workspace_errors = {-8, -9, -14, -15, -17, -20};
        if (std::ranges::count(workspace_errors, report(status)) == 0) throw;
        too_little_ = spare_;
        factors_ = {};
      }
    }
  }

  /// Places in INFOG.
  enum Report : Index { status = 1, negative_pivots = 12, null_pivots = 28 };

  /// 0 if PETSc's options have asked for another solver.
  Index report(Report which) const {
    PetscInt value = 0;
    if (factors_ != nullptr) check(MatMumpsGetInfog(factors_, which, &value));
    return narrowed(value);
  }

 private:
  /// PETSc would go from the analysis straight on to the factors. It does not repeat this one.
  void analyse(PC pc) {
    const bool is_lu = has_type(as_object(pc), PCLU);
    MatSolverType solver = nullptr;
    if (is_lu || has_type(as_object(pc), PCCHOLESKY)) check(PCFactorGetMatSolverType(pc, &solver));
    if (solver == nullptr || std::string_view(solver) != MATSOLVERMUMPS) return;
    Mat matrix = nullptr;
    Mat factors = nullptr;
    const char* prefix = nullptr;
    check(PCGetOperators(pc, nullptr, &matrix));
    check(PCGetOptionsPrefix(pc, &prefix));
    check(MatSetOptionsPrefixFactor(matrix, prefix));
    team_.meet();
    check(PCFactorSetUpMatSolverType(pc));
    check(PCFactorGetMatrix(pc, &factors));
    factors_ = Owned<Mat>::sharing(factors);
    MatFactorInfo info;
    check(MatFactorInfoInitialize(&info));
    check(is_lu ? MatLUFactorSymbolic(factors, matrix, nullptr, nullptr, &info)
                : MatCholeskyFactorSymbolic(factors, matrix, nullptr, &info));
    if (report(status) >= 0) reserve_workspace();
  }

  /// Spare pages that stay unused cost no memory, so only what is known to be needed is counted.
  void reserve_workspace() {
    constexpr PetscInt spare_percent = 14;  // In ICNTL.
    constexpr PetscInt own_megabytes = 15;  // In INFO, with the spare room.
    PetscInt megabytes = 0;
    check(MatMumpsGetIcntl(factors_, spare_percent, &spare_));
    check(MatMumpsGetInfo(factors_, own_megabytes, &megabytes));
    const auto with = [](PetscInt percent) { return 1 + static_cast<double>(percent) / 100; };
    const double foreseen = 1e6 * std::max(narrowed(megabytes), 1) / with(spare_);
    require_shared_room(team_, foreseen * with(too_little_.value_or(0)), most_bytes_);
    if (too_little_) spare_ = 2 * *too_little_ + 100;  // Twice the workspace.
    check(MatMumpsSetIcntl(factors_, spare_percent, spare_));
  }

  const Team& team_;
  double most_bytes_;
  Owned<Mat> factors_;
  PetscInt spare_ = 0;                  // In percent of the workspace that is foreseen.
  std::optional<PetscInt> too_little_;  // That of the try before.
};

OperatorPtr factorise(const Pivot& pivot, const DirectOptions& options, Notes& notes) {
  const bool symmetric = pivot.matrix->is_symmetric();
  const Vector diagonal = pivot.matrix->diagonal();
  const bool is_positive = !anywhere(*pivot.backend, std::any_of(diagonal.begin(), diagonal.end(),
                                                                 [](double d) { return d <= 0; }));
  const bool cholesky = options.method != DirectMethod::lu && symmetric && is_positive;
  const Offset nullity = nullity_of(pivot);
  // In turn: equilibrate thoroughly; keep the last front out of ScaLAPACK, where small pivots go
  // unseen; leave room for pivoting; and set aside the pivots below a threshold.
  const std::string text = fmt::format(
      "-pc_type {} -pc_factor_mat_solver_type mumps -mat_mumps_icntl_8 8 -mat_mumps_icntl_13 1 "
      "-mat_mumps_icntl_14 100 -mat_mumps_icntl_24 1 -mat_mumps_cntl_3 {}",
      cholesky ? "cholesky" : "lu",
      nullity > 0 || options.allow_singular ? options.null_pivot : 1e-14);
  if (options.precision == Precision::single_precision) {
    notes.emplace_back("PETSc's MUMPS factorises in double precision");
  }
  Factorisation factorisation(as_petsc(*pivot.matrix).team(), 1e9 * options.memory_limit);
  OperatorPtr inverse = factorisation.run(
      *pivot.field, {.matrix = pivot.matrix, .options = text, .keeps_symmetry = true});

  const Index found = factorisation.report(Factorisation::null_pivots);
  if (found > nullity && !options.allow_singular) {
    throw PivotError(fmt::format(
        "the pivot is singular: its null space has dimension {}; expected {}", found, nullity));
  }
  if (found > 0)
    notes.push_back(
        fmt::format("the pivot has a null space of dimension {}, which is set aside", found));
  if (options.method == DirectMethod::cholesky &&
      (!cholesky || factorisation.report(Factorisation::negative_pivots) > 0)) {
    throw PivotError("the pivot is not symmetric positive definite; use the method lu");
  }
  return inverse;
}

class Mumps final : public Configured<InnerSolver, DirectOptions> {
 public:
  using Configured::Configured;

  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/, Notes& notes) const override {
    return factorise(pivot, options(), notes);
  }
};

#else

class Mumps final : public Configured<InnerSolver, DirectOptions> {
 public:
  using Configured::Configured;

  void require_available(const Backend& /*backend*/) const override { throw RecipeError(lack); }

  OperatorPtr build(const Pivot& /*pivot*/, const Operator* /*previous*/,
                    Notes& /*notes*/) const override {
    throw RecipeError(lack);
  }

 private:
  static constexpr const char* lack = "\"direct\" needs MUMPS, which this PETSc lacks";
};

#endif

}  // namespace

InnerSolverPtr distributed_direct(DirectOptions options) {
  return std::make_shared<Mumps>(options);
}

}  // namespace unweave::petsc
