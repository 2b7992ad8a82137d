#pragma once

#include <memory>

#include "framework/src/solver/probe.hpp"
#include "framework/src/solver/scaled_problem.hpp"
#include "framework/src/solver/scaling.hpp"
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

  /// Sets weights that give b the norm 1, unless it is zero.
  void weigh(ConstSpan b, StoppingTest test);

  /// R for the latest right-hand side.
  Vector unknown_scales() const { return scaling->completed_right(completion); }

  BlockSystem system;
  std::shared_ptr<const Preconditioner> preconditioner;
  Orientation orientation = Orientation::plain;
  bool is_lagged = false;
  KrylovOptions krylov;
  std::shared_ptr<const Scaling> scaling;
  ScaledProblem problem{system, preconditioner, orientation, krylov.method, scaling->left()};
  std::unique_ptr<Iteration> method = make_iteration(krylov, system.backend(), system.rows());
  SetupReport setup = preconditioner->setup();
  BlindSpace blind{system};
  Supervisor supervisor;
  Scaling::Completion completion;
};

}  // namespace unweave
