// Inner solvers that are made of other inner solvers.
#pragma once

#include <string_view>

#include "unweave/framework/recipe/recipe.hpp"
#include "unweave/strategies/inner/relaxation.hpp"
#include "unweave/strategies/multigrid/amg.hpp"
#include "unweave/strategies/reduction/schur_updates.hpp"

namespace unweave {

/// The options of `krylov`.
struct InnerKrylovOptions {
  static constexpr std::string_view type = "krylov";
  KrylovMethod method = KrylovMethod::automatic;
  double tolerance = 1e-2;
  int max_iterations = 20;
  InnerSolverPtr inner = jacobi();

  void declare(OptionList& list);
};

/// Iterates on the pivot as it is applied, matrix-free fill included, without restarts. The result
/// is not linear, so the outer method must be flexible.
InnerSolverPtr krylov(InnerKrylovOptions options = {});

/// The options of `stationary`.
struct StationaryOptions {
  static constexpr std::string_view type = "stationary";
  int sweeps = 2;
  double damping = 1;
  InnerSolverPtr inner = amg();

  void declare(OptionList& list);
};

/// Sweeps of x += damping M (b - A x) from x = 0, with A the pivot as it is applied and M the inner
/// solver of the pivot as it is formed.
///
/// For C + beta F F' with a beta too large for M, make the term matrix-free, give its Schur update
/// the weight w < 1, and damp by the same w.
InnerSolverPtr stationary(StationaryOptions options = {});

/// The options of `nested`.
struct NestedOptions {
  static constexpr std::string_view type = "nested";
  Recipe recipe;

  void declare(OptionList& list);
};

/// One application of another reduction, over the fields that the stage merges. The nested recipe's
/// Krylov method is not used; wrap this in `krylov` for one.
InnerSolverPtr nested(NestedOptions options);

/// The options of `woodbury`.
struct WoodburyOptions {
  static constexpr std::string_view type = "woodbury";
  InnerSolverPtr inner = amg();
  SchurUpdatePtr schur = diagonal();
  InnerSolverPtr capacitance = amg();

  void declare(OptionList& list);
};

/// Solves with C - L inv(P) U, such as C + beta F F', without forming it:
///
///   inv(C) + inv(C) L inv(P - U inv(C) L) U inv(C).
///
/// C is the system's own diagonal block, and L, P and U come from the earlier stages. The formula
/// amplifies the error of `schur` by beta, so for a large beta that update must be close to exact.
InnerSolverPtr woodbury(WoodburyOptions options = {});

/// The options of `commutator`.
struct CommutatorOptions {
  static constexpr std::string_view type = "commutator";
  InnerSolverPtr inner = amg();

  void declare(OptionList& list);
};

/// The least-squares commutator, for a Schur complement S = C - L inv(P) U with a pivot P that is
/// far from symmetric. With D the diagonal of P, and X = C - L inv(D) U,
///
///   inv(S) ~ inv(X) (C - L inv(D) P inv(D) U) inv(X).
///
/// It forms X itself, so the earlier stages need no Schur update.
InnerSolverPtr commutator(CommutatorOptions options = {});

/// The options of `additive`.
struct AdditiveOptions {
  static constexpr std::string_view type = "additive";
  InnerSolverPtr first = jacobi();
  InnerSolverPtr second = amg();

  void declare(OptionList& list);
};

/// The sum of what two solvers give for the pivot.
InnerSolverPtr additive(AdditiveOptions options = {});

/// The options of `m_matrix`.
struct MMatrixOptions {
  static constexpr std::string_view type = "m-matrix";
  InnerSolverPtr inner = amg();

  void declare(OptionList& list);
};

/// A solver for the pivot without the off-diagonal entries that have the sign of their diagonal.
/// Of a mass matrix plus a Laplacian, that keeps the Laplacian and about the mass's diagonal.
InnerSolverPtr m_matrix(MMatrixOptions options = {});

/// Returns zero, for a stage that only decouples: a later correction solves for its fields.
InnerSolverPtr skip();

}  // namespace unweave
