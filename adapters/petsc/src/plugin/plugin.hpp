// What a PC of the type "unweave" holds, and what the PC and the KSP both do with it.
#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <petscksp.h>

#include "adapters/petsc/src/plugin/fields.hpp"
#include "unweave/adapters/detail/recipes/request_words.hpp"

namespace unweave::petsc {

/// That of the PC and of the KSP.
inline constexpr const char* plugin_type = "unweave";

/// What -pc_unweave_* and the calls of a field split have said.
struct PluginSettings {
  RequestWords recipe;
  SolverOptions options{.threads = 1};
  FieldSources sources;
  std::optional<bool> cycle;  ///< Whether to be a bare cycle. If unset, a nested PC is one.
  bool are_new = false;       ///< Since the last set-up.
};

/// One solve, as a KSP or a PC asks for it.
struct SolveRequest {
  Mat matrix = nullptr;
  bool transposed = false;
  double tolerance = SolverOptions().tolerance;
  int max_iterations = SolverOptions().max_iterations;
  decltype(SolverOptions::monitor) monitor;
};

/// Tells a matrix from any other, and from itself before a change. A nest's own state does not
/// follow those of its blocks, so they are part of it.
using MatrixState = std::vector<std::pair<PetscObjectId, PetscObjectState>>;

class Plugin {
 public:
  explicit Plugin(PC pc);

  /// That of a PC of this type.
  static Plugin& of(PC pc);

  PluginSettings& settings() { return settings_; }

  /// For adding a field. The first to be added after a set-up starts a new list.
  FieldSources& open_sources();

  /// As PCFieldSplitRestrictIS. An active-set method resets the PC and then calls that, so the
  /// index sets from before the reset count again.
  void restrict_to(IS rows);

  /// A failure on the entries is no error to PETSc. It sets the PC's failed reason, which ends the
  /// linear solve and lets SNES or TS try again with another matrix.
  void set_up();

  /// As a field split does, it forgets the index sets, which were for vectors of the old size.
  void reset();

  /// Takes back the failed reason of a solve, which says nothing about the next one.
  void forget_failed_solve();

  /// Says whether the KSP that is about to use the PC is a part of another solver.
  void set_nested(bool is_nested) { is_nested_ = is_nested; }
  bool is_cycle() const { return settings_.cycle.value_or(is_nested_); }

  /// One cycle if it `is_cycle`, and otherwise a solve with the preconditioning matrix.
  void apply(Vec r, Vec x, bool transposed);

  /// The whole solve, from the guess in x. It is empty if there is no preconditioner for it.
  std::optional<Report> solve(const SolveRequest& request, Vec b, Vec x);

  /// Marks the PC as failed and fills x with infinities, as PETSc's own factorisations do.
  void refuse(Vec x);

  std::vector<std::string> description() const;

 private:
  void build();
  Report solve_by_field(const SolveRequest& request);

  PC pc_;
  PetscBackend backend_;
  PluginSettings settings_;
  bool has_used_sources_ = false;
  std::vector<FieldRows> sets_before_reset_;
  bool is_nested_ = false;

  std::string failure_;  // Of the latest set-up.
  PCFailedReason failed_reason_ = PC_NOERROR;
  std::vector<std::string> verdict_;  // Of the latest solve, for people.

  std::optional<SplitMatrix> split_;  // Empty for a matrix without rows.
  std::optional<Solver> solver_;
  MatrixState state_;
  std::optional<Solver> other_solver_;  // For an operator that is not the matrix of `solver_`.
  MatrixState other_state_;
  Vector rhs_;
  Vector solution_;
};

/// Runs `work`, and hands PETSc any exception as an error of the object's.
PetscErrorCode guarded(PetscObject object, const char* function,
                       const std::function<void()>& work) noexcept;

}  // namespace unweave::petsc
