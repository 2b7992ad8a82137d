#include "adapters/petsc/src/plugin/plugin.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/format.h>
#include <petsc/private/pcimpl.h>

#include "adapters/petsc/src/plugin/other_operator.hpp"
#include "adapters/petsc/src/solvers/substitutes.hpp"
#include "unweave/adapters/detail/report/outcome.hpp"
#include "unweave/adapters/petsc/petsc.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/non_stop_arithmetic.hpp"
#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/detail/solver/solver_options.hpp"
#include "unweave/framework/detail/system/empty_rows.hpp"

namespace unweave::petsc {
namespace {

MatrixState state_of(Mat matrix) {
  std::vector<Mat> parts = leaves_of(matrix);
  parts.push_back(matrix);
  MatrixState state;
  for (Mat part : parts) {
    auto& [id, changes] = state.emplace_back();
    check(PetscObjectGetId(as_object(part), &id));
    check(PetscObjectStateGet(as_object(part), &changes));
  }
  return state;
}

SolverOptions options_for(SolverOptions options, const SolveRequest& request) {
  options.tolerance = request.tolerance;
  options.max_iterations = request.max_iterations;
  options.monitor = request.monitor;
  // A program chose its tolerance with no error test in mind. A multiple of it would allow 1% at
  // PETSc's default, and ask for more digits than there are at 1e-14.
  if (!options.error_tolerance)
    options.error_tolerance = std::max(request.tolerance, error_tolerance_of({}));
  return options;
}

std::vector<std::string> verdict_lines(const Report& report) {
  std::vector<std::string> lines = {"the last solve: " + verdict_text(report)};
  for (const FieldReport& field : report.fields)
    lines.push_back(fmt::format("  {}: estimated error {:.1e}", field.name, field.estimated_error));
  lines.insert(lines.end(), report.setup.notes.begin(), report.setup.notes.end());
  return lines;
}

}  // namespace

Plugin::Plugin(PC pc) : pc_(pc), backend_(PetscObjectComm(as_object(pc)), substitute_solvers()) {}

Plugin& Plugin::of(PC pc) { return *static_cast<Plugin*>(pc->data); }

FieldSources& Plugin::open_sources() {
  if (std::exchange(has_used_sources_, false)) {
    settings_.sources.index_sets.clear();
    settings_.sources.places.clear();
    sets_before_reset_.clear();
  }
  return settings_.sources;
}

void Plugin::restrict_to(IS rows) {
  FieldSources& sources = settings_.sources;
  if (sources.index_sets.empty()) sources.index_sets = std::exchange(sets_before_reset_, {});
  sources.kept_rows = Owned<IS>::sharing(rows);
}

void Plugin::set_up() {
  const NonStopArithmetic untrapped;
  const ThreadScope threads(settings_.options.threads);
  const auto fail = [&](const Error& error, PCFailedReason reason) {
    failure_ = error.what();
    pc_->failedreason = failed_reason_ = reason;
    if (pc_->erroriffailure == PETSC_TRUE) throw;
    check(PetscInfo(pc_, "unweave: %s\n", error.what()));
  };
  failure_.clear();
  verdict_.clear();
  pc_->failedreason = failed_reason_ = PC_NOERROR;
  try {
    build();
  } catch (const PivotError& error) {
    fail(error, PC_FACTOR_NUMERIC_ZEROPIVOT);
  } catch (const NotFinite& error) {
    fail(error, PC_FACTOR_OTHER);
  }
}

// The engine keeps every piece whose blocks are the same, whether or not the pattern is.
void Plugin::build() {
  other_solver_.reset();
  state_.clear();
  has_used_sources_ = true;
  backend_.together([&] {
    if (global_count(backend_, OwnedRows(pc_->pmat).count) == 0) return;
    SplitMatrix split = split_matrix(backend_, pc_->pmat, pc_->dm, settings_.sources);
    try {
      if (solver_ && split.system.field_names() == split_->system.field_names() &&
          !settings_.are_new) {
        solver_->update(split.system);
      } else {
        solver_ = make_solver(split.system, settings_.recipe.request(backend_, petsc_registry()),
                              settings_.options);
      }
    } catch (const RecipeError&) {
      // A block of zeros is absent, so a singular matrix can look like a recipe that does not fit.
      refuse_empty_rows(split.system);
      throw;
    }
    settings_.are_new = false;
    split.system = solver_->choice().described(split.system);
    rhs_.resize(split.system.rows());
    solution_.resize(split.system.rows());
    split_ = std::move(split);
  });
  state_ = state_of(pc_->pmat);
}

void Plugin::reset() {
  other_solver_.reset();
  solver_.reset();
  split_.reset();
  FieldSources& sources = settings_.sources;
  if (!sources.index_sets.empty()) sets_before_reset_ = std::exchange(sources.index_sets, {});
  sources.kept_rows = {};
}

void Plugin::forget_failed_solve() { pc_->failedreason = failed_reason_; }

void Plugin::refuse(Vec x) {
  if (pc_->failedreason == PC_NOERROR) pc_->failedreason = PC_SUBPC_ERROR;
  check(VecSet(x, std::numeric_limits<double>::infinity()));
}

void Plugin::apply(Vec r, Vec x, bool transposed) {
  if (!failure_.empty()) return refuse(x);
  if (!is_cycle()) {
    check(VecSet(x, 0));
    const auto report = solve({.matrix = pc_->pmat, .transposed = transposed}, r, x);
    if (!report || !report->converged) refuse(x);
  } else if (solver_) {
    const ThreadScope threads(settings_.options.threads);
    split_->gather(r, rhs_, numbering_of_b(transposed));
    ((*solver_).*(transposed ? &Solver::apply_transposed : &Solver::apply))(rhs_, solution_);
    split_->scatter(solution_, x, numbering_of_x(transposed));
  }
}

Report Plugin::solve_by_field(const SolveRequest& request) {
  const SolverOptions options = options_for(settings_.options, request);
  solver_->set_options(options);
  Solver* solver = &*solver_;
  // An assembly may count as a change on some processes only.
  if (const MatrixState state = state_of(request.matrix); anywhere(backend_, state != state_)) {
    if (!has_readable_rows(request.matrix)) {
      return solve_matrix_free(*solver_, request.matrix, request.transposed, *split_, rhs_,
                               solution_);
    }
    if (!other_solver_ || anywhere(backend_, state != other_state_)) {
      other_solver_.reset();
      backend_.together([&] {
        other_solver_ = solver_preconditioned_by(*solver_, backend_, request.matrix, *split_);
      });
      other_state_ = state;
    }
    solver = &*other_solver_;
    solver->set_options(options);
  }
  return request.transposed ? solver->solve_transposed(rhs_, solution_)
                            : solver->solve(rhs_, solution_);
}

std::optional<Report> Plugin::solve(const SolveRequest& request, Vec b, Vec x) {
  const NonStopArithmetic untrapped;
  const ThreadScope threads(settings_.options.threads);
  check(PCSetUp(pc_));
  if (failure_.empty() && pc_->reusepreconditioner == PETSC_FALSE &&
      anywhere(backend_, state_of(pc_->pmat) != state_)) {
    set_up();
  }
  if (!failure_.empty()) return std::nullopt;
  if (!solver_) return Report{.converged = true, .reason = Reason::converged};

  split_->gather(b, rhs_, numbering_of_b(request.transposed));
  split_->gather(x, solution_, numbering_of_x(request.transposed));
  const auto is_finite = [](double value) { return std::isfinite(value); };
  if (anywhere(backend_, !std::ranges::all_of(rhs_, is_finite) ||
                             !std::ranges::all_of(solution_, is_finite))) {
    verdict_ = {"the last solve: its right-hand side or its guess is not finite"};
    return Report{.reason = Reason::not_finite};
  }
  std::optional<Report> report;
  const auto fail = [&](const Error& error) {
    verdict_ = {fmt::format("the last solve: {}", error.what())};
  };
  try {
    report = solve_by_field(request);
    split_->scatter(solution_, x, numbering_of_x(request.transposed));
    verdict_ = verdict_lines(*report);
  } catch (const PivotError& error) {
    fail(error);
  } catch (const NotFinite& error) {
    fail(error);
  }
  check(PetscInfo(pc_, "unweave: %s\n", joined(verdict_, "; ").c_str()));
  return report;
}

std::vector<std::string> Plugin::description() const {
  std::vector<std::string> lines = {
      is_cycle() ? "An application is one cycle, and the KSP's own test decides."
                 : "It runs the whole solve, with its own Krylov method and its error test.",
      "recipe: " + settings_.recipe.name()};
  if (!failure_.empty()) lines.push_back("the set-up failed: " + failure_);
  if (!solver_) return lines;
  lines.push_back("fields, from " + split_->source + ":");
  for (const std::string& name : split_->system.field_names()) {
    const Field& field = split_->system.field(name);
    lines.push_back(
        fmt::format("  {}: rows={}, components={}, near-null vectors={}, null vectors={}", name,
                    global_count(backend_, field.size), field.components,
                    field.near_null_space.size(), field.null_space.size()));
  }
  for (const std::string& name : split_->system.empty_fields())
    lines.push_back("  " + name + ": no rows");
  lines.insert(lines.end(), solver_->choice().reasons.begin(), solver_->choice().reasons.end());
  const SetupReport& setup = solver_->preconditioner().setup();
  lines.emplace_back("stages:");
  for (const StageReport& stage : setup.stages)
    lines.push_back(fmt::format("  {}: {}", stage.name, stage.inner));
  lines.emplace_back("pieces, at the last set-up:");
  for (const PieceReport& piece : setup.pieces)
    lines.push_back(fmt::format("  {}: {}", piece.name, piece.rebuilt ? "built" : "kept"));
  for (const std::string& note : setup.notes) {
    if (std::ranges::count(verdict_, note) == 0) lines.push_back(note);
  }
  lines.insert(lines.end(), verdict_.begin(), verdict_.end());
  if (is_cycle() && solver_->preconditioner().linearity() != Linearity::exact)
    lines.emplace_back("It is not linear, and needs a flexible method such as fgmres.");
  return lines;
}

PetscErrorCode guarded(PetscObject object, const char* function,
                       const std::function<void()>& work) noexcept {
  const auto fail = [&](MPI_Comm comm, PetscErrorCode code, const char* message) {
    return PetscError(comm, __LINE__, function, __FILE__, code, PETSC_ERROR_INITIAL, "unweave: %s",
                      message);
  };
  try {
    work();
    return success;
  } catch (const PivotError& error) {
    return fail(PetscObjectComm(object), PETSC_ERR_MAT_LU_ZRPVT, error.what());
  } catch (const Error& error) {
    return fail(PetscObjectComm(object), PETSC_ERR_USER_INPUT, error.what());
  } catch (const std::exception& error) {
    return fail(PETSC_COMM_SELF, PETSC_ERR_LIB, error.what());
  } catch (...) {
    return fail(PETSC_COMM_SELF, PETSC_ERR_LIB, "an exception of an unknown type");
  }
}

}  // namespace unweave::petsc
