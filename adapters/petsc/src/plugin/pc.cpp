// The PETSc preconditioner type "unweave".
#include "unweave/adapters/petsc/pc.h"

#include <algorithm>
#include <array>
#include <limits>
#include <optional>

#include <fmt/format.h>
#include <petsc/private/pcimpl.h>

#include "adapters/petsc/src/algebra/backend.hpp"
#include "adapters/petsc/src/plugin/fields.hpp"
#include "adapters/petsc/src/solvers/substitutes.hpp"
#include "unweave/adapters/detail/files/words.hpp"
#include "unweave/adapters/detail/recipes/request_words.hpp"
#include "unweave/adapters/petsc/petsc.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/located.hpp"
#include "unweave/framework/detail/core/non_stop_arithmetic.hpp"
#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/detail/system/empty_rows.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"

namespace unweave::petsc {
namespace {

/// All that one PC holds.
class Plugin {
 public:
  explicit Plugin(PC pc)
      : pc_(pc), backend_(PetscObjectComm(as_object(pc)), substitute_solvers()) {}

  static Plugin& of(PC pc) { return *static_cast<Plugin*>(pc->data); }

  FieldSources& sources() { return sources_; }

  /// PETSc's macros expect this name, whose type differs between its releases.
  template <class Items>
  void read_options(Items PetscOptionsObject) {  // NOLINT(readability-identifier-naming)
    const auto text = [&](const char* name, const char* meaning) -> std::optional<std::string> {
      std::array<char, PETSC_MAX_PATH_LEN> value{};
      PetscBool is_set = PETSC_FALSE;
      check(PetscOptionsString(name, meaning, "None", "", value.data(), value.size(), &is_set));
      if (is_set == PETSC_FALSE) return std::nullopt;
      return value.data();
    };
    const auto words = [&](const char* name, const char* meaning, std::vector<std::string>& list) {
      const auto given = text(name, meaning);
      if (given) list = located(name, [&] { return split_at_commas(*given); });
      return given.has_value();
    };
    if (auto name = text("-pc_unweave_recipe", "A recipe's name, or its TOML file"))
      recipe_.recipe = name;
    if (auto type = text("-pc_unweave_inner", "Every stage's inner solver")) recipe_.inner = type;
    words("-pc_unweave_order", "The order of elimination, as in u,q,p", recipe_.order);
    words("-pc_unweave_set", "Changes, as in shape=full,p.inner=direct", recipe_.settings);
    words("-pc_unweave_names", "Names for the fields, as in u,p", sources_.names);
    if (std::vector<std::string> pattern;
        words("-pc_unweave_interleave", "The field of each row of a block, as in v,v,p", pattern)) {
      const Labels labels = Labels::from_names(pattern);
      sources_.block_size = static_cast<Index>(pattern.size());
      sources_.places.clear();
      for (const std::string& name : labels.names) sources_.places.push_back({name, {}});
      for (Index k = 0; k < sources_.block_size; ++k)
        sources_.places[labels.of_row[k]].second.push_back(k);
    }
    PetscInt threads = options_.threads;
    check(PetscOptionsRangeInt("-pc_unweave_threads", "OpenMP threads on each process", "None",
                               threads, &threads, nullptr, 1, 1024));
    options_.threads = narrowed(threads);
    PetscBool no_direct = options_.allow_direct ? PETSC_FALSE : PETSC_TRUE;
    check(PetscOptionsBool("-pc_unweave_no_direct",
                           "Let auto factorise nothing larger than a coarse grid", "None",
                           no_direct, &no_direct, nullptr));
    options_.allow_direct = no_direct == PETSC_FALSE;
    check(PetscOptionsReal("-pc_unweave_memory", "The gigabytes that auto may give to factors",
                           "None", options_.memory_budget, &options_.memory_budget, nullptr));
    has_new_options_ = true;
  }

  /// A failure on the entries is no error to PETSc. It sets the PC's failed reason, which ends the
  /// linear solve and lets SNES or TS try again with another matrix.
  void set_up() {
    const NonStopArithmetic untrapped;
    const ThreadScope threads(options_.threads);
    failure_.clear();
    pc_->failedreason = PC_NOERROR;
    const auto fail = [&](const Error& error, PCFailedReason reason) {
      if (pc_->erroriffailure == PETSC_TRUE) throw;
      failure_ = error.what();
      pc_->failedreason = reason;
      check(PetscInfo(pc_, "unweave: %s\n", error.what()));
    };
    try {
      build();
    } catch (const PivotError& error) {
      fail(error, PC_FACTOR_NUMERIC_ZEROPIVOT);
    } catch (const NotFinite& error) {
      fail(error, PC_FACTOR_OTHER);
    }
  }

  /// PETSc asks only for a new or changed matrix. The engine then keeps every piece whose blocks
  /// are the same, whether or not the pattern is.
  void build() {
    backend_.together([&] {
      SplitMatrix split = split_matrix(backend_, pc_->pmat, pc_->dm, sources_);
      try {
        if (solver_ && split.system.field_names() == split_->system.field_names() &&
            !has_new_options_) {
          solver_->update(split.system);
        } else {
          solver_ =
              make_solver(split.system, recipe_.request(backend_, petsc_registry()), options_);
        }
      } catch (const RecipeError&) {
        // A block of zeros is absent, so a singular matrix can look like a recipe that does not
        // fit.
        refuse_empty_rows(split.system);
        throw;
      }
      has_new_options_ = false;
      split.system = solver_->choice().described(split.system);
      residual_.resize(split.system.rows());
      solution_.resize(split.system.rows());
      split_ = std::move(split);
    });
  }

  void apply(Vec r, Vec x, void (Solver::*operation)(ConstSpan, Span)) {
    // As PETSc's own factorisations do after a failure.
    if (!failure_.empty()) return check(VecSet(x, std::numeric_limits<double>::infinity()));
    const ThreadScope threads(options_.threads);
    const BlockSystem& system = split_->system;
    const auto size = static_cast<std::size_t>(system.rows());
    const double* from = nullptr;
    check(VecGetArrayRead(r, &from));
    for (int k = 0; k < system.field_count(); ++k)
      split_->rows[k].pull({from, size}, part_of(system, k, Span(residual_)));
    check(VecRestoreArrayRead(r, &from));
    ((*solver_).*operation)(residual_, solution_);
    double* to = nullptr;
    check(VecGetArrayWrite(x, &to));
    for (int k = 0; k < system.field_count(); ++k)
      split_->rows[k].push(part_of(system, k, Span(solution_)), {to, size});
    check(VecRestoreArrayWrite(x, &to));
  }

  std::vector<std::string> description() const {
    std::vector<std::string> lines = {"recipe: " + recipe_.name()};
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
    lines.insert(lines.end(), solver_->choice().reasons.begin(), solver_->choice().reasons.end());
    const SetupReport& setup = solver_->preconditioner().setup();
    lines.emplace_back("stages:");
    for (const StageReport& stage : setup.stages)
      lines.push_back(fmt::format("  {}: {}", stage.name, stage.inner));
    lines.emplace_back("pieces, at the last set-up:");
    for (const PieceReport& piece : setup.pieces)
      lines.push_back(fmt::format("  {}: {}", piece.name, piece.rebuilt ? "built" : "kept"));
    lines.insert(lines.end(), setup.notes.begin(), setup.notes.end());
    if (solver_->preconditioner().linearity() != Linearity::exact)
      lines.emplace_back("It is not linear, and needs a flexible method such as fgmres.");
    return lines;
  }

  /// As a field split does, it forgets the index sets, which were for vectors of the old size.
  void reset() {
    solver_.reset();
    split_.reset();
    sources_.index_sets.clear();
  }

 private:
  PC pc_;
  PetscBackend backend_;
  RequestWords recipe_;
  SolverOptions options_{.threads = 1};
  bool has_new_options_ = false;
  std::string failure_;  // Of the latest set-up.
  FieldSources sources_;
  std::optional<SplitMatrix> split_;
  std::optional<Solver> solver_;
  Vector residual_;
  Vector solution_;
};

/// Runs `work`, and hands PETSc any exception as an error of its own.
template <class Work>
PetscErrorCode guarded(PC pc, const char* function, const Work& work) noexcept {
  const auto fail = [&](MPI_Comm comm, PetscErrorCode code, const char* message) {
    return PetscError(comm, __LINE__, function, __FILE__, code, PETSC_ERROR_INITIAL, "unweave: %s",
                      message);
  };
  try {
    work();
    return success;
  } catch (const PivotError& error) {
    return fail(PetscObjectComm(as_object(pc)), PETSC_ERR_MAT_LU_ZRPVT, error.what());
  } catch (const Error& error) {
    return fail(PetscObjectComm(as_object(pc)), PETSC_ERR_USER_INPUT, error.what());
  } catch (const std::exception& error) {
    return fail(PETSC_COMM_SELF, PETSC_ERR_LIB, error.what());
  } catch (...) {
    return fail(PETSC_COMM_SELF, PETSC_ERR_LIB, "an exception of an unknown type");
  }
}

PetscErrorCode view_plugin(PC pc, PetscViewer viewer) {
  return guarded(pc, "PCView", [&] {
    if (!has_type(as_object(viewer), PETSCVIEWERASCII)) return;
    for (const std::string& line : Plugin::of(pc).description())
      check(PetscViewerASCIIPrintf(viewer, "  %s\n", line.c_str()));
  });
}

// The calls that tell a field split its fields tell this type too.

PetscErrorCode add_index_set(PC pc, const char* name, IS rows) {
  return guarded(pc, "PCFieldSplitSetIS", [&] {
    auto& sets = Plugin::of(pc).sources().index_sets;
    sets.push_back(
        {name != nullptr ? name : std::to_string(sets.size()), Owned<IS>::sharing(rows)});
  });
}

PetscErrorCode add_places(PC pc, const char* name, PetscInt count, const PetscInt* rows,
                          const PetscInt* /*columns*/) {
  return guarded(pc, "PCFieldSplitSetFields", [&] {
    auto& places = Plugin::of(pc).sources().places;
    places.push_back(
        {name != nullptr ? name : std::to_string(places.size()), {rows, rows + count}});
  });
}

PetscErrorCode set_block_size(PC pc, PetscInt size) {
  return guarded(pc, "PCFieldSplitSetBlockSize", [&] {
    if (size < 1) throw InputError(fmt::format("the block size is {}; expected at least 1", size));
    Plugin::of(pc).sources().block_size = narrowed(size);
  });
}

void answer_field_split_calls(PC pc, bool answers) {
  check(PetscObjectComposeFunction(as_object(pc), "PCFieldSplitSetIS_C",
                                   answers ? add_index_set : nullptr));
  check(PetscObjectComposeFunction(as_object(pc), "PCFieldSplitSetFields_C",
                                   answers ? add_places : nullptr));
  check(PetscObjectComposeFunction(as_object(pc), "PCFieldSplitSetBlockSize_C",
                                   answers ? set_block_size : nullptr));
}

PetscErrorCode create_plugin(PC created) {
  created->ops->setfromoptions = [](PC pc, auto items) {
    return guarded(pc, "PCSetFromOptions", [&] { Plugin::of(pc).read_options(items); });
  };
  created->ops->setup = [](PC pc) {
    return guarded(pc, "PCSetUp", [&] { Plugin::of(pc).set_up(); });
  };
  created->ops->apply = [](PC pc, Vec r, Vec x) {
    return guarded(pc, "PCApply", [&] { Plugin::of(pc).apply(r, x, &Solver::apply); });
  };
  created->ops->applytranspose = [](PC pc, Vec r, Vec x) {
    return guarded(pc, "PCApplyTranspose",
                   [&] { Plugin::of(pc).apply(r, x, &Solver::apply_transposed); });
  };
  created->ops->view = view_plugin;
  created->ops->reset = [](PC pc) {
    return guarded(pc, "PCReset", [&] { Plugin::of(pc).reset(); });
  };
  created->ops->destroy = [](PC pc) {
    delete static_cast<Plugin*>(std::exchange(pc->data, nullptr));
    return guarded(pc, "PCDestroy", [&] { answer_field_split_calls(pc, false); });
  };
  return guarded(created, "PCCreate", [&] {
    created->data = new Plugin(created);
    answer_field_split_calls(created, true);
  });
}

}  // namespace
}  // namespace unweave::petsc

PetscErrorCode unweave_register_pc() {
  return PCRegister("unweave", unweave::petsc::create_plugin);
}
