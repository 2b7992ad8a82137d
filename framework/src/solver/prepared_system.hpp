#pragma once

#include <memory>

#include "framework/src/preparation/scaled_problem.hpp"
#include "framework/src/preparation/scaling.hpp"
#include "framework/src/verification/probe.hpp"
#include "unweave/framework/detail/krylov/iteration.hpp"
#include "unweave/framework/solver/solver.hpp"

namespace unweave {

/// Whoever may end an attempt in favour of another. Each function returns whether to go on.
struct Supervisor {
  std::function<bool(double residual, double goal)> after_iteration = [](double, double) {
    return true;
  };
  std::function<bool()> after_probe_iteration = [] { return true; };

  /// Whether a stall is worth a search for null vectors, which is not so if the end is near anyway.
  std::function<bool()> has_patience = [] { return true; };

  bool expects_few_iterations = false;  ///< As of a factorisation.
};

/// One system, with all that a Krylov method needs to iterate on it.
struct PreparedSystem {
  /// Builds a preconditioner, and shares with `previous`, if there is one, what has not changed.
  PreparedSystem(BlockSystem given, const Recipe& recipe, const PreparedSystem* previous);

  /// Takes the preconditioner of `previous` as it is. The fields must have the same sizes.
  PreparedSystem(BlockSystem given, const PreparedSystem& previous,
                 Orientation use = Orientation::plain);

  /// The transpose of the system, with the transpose of the preconditioner. Throws an InputError if
  /// a matrix-free block has none.
  std::unique_ptr<PreparedSystem> transposed();

  /// Sets weights that give b the norm 1, unless it is zero, the scales that go with them, and the
  /// fields that it leaves idle.
  void weigh(ConstSpan b, StoppingTest test);

  BlockSystem system;
  std::shared_ptr<const Preconditioner> preconditioner;
  Orientation orientation = Orientation::plain;
  bool is_lagged = false;
  bool is_last_resort = false;  ///< Then the weights come from the factors, and not from `scaling`.
  KrylovOptions krylov;
  std::shared_ptr<const Scaling> scaling;
  ScaledProblem problem{system, preconditioner, orientation, krylov.method, scaling->left()};
  std::unique_ptr<Iteration> method = make_iteration(krylov, system.backend(), system.rows());
  SetupReport setup = preconditioner->setup();
  SlowModes slow_modes{system};
  Supervisor supervisor;
};

}  // namespace unweave
