#pragma once

#include <memory>

#include "framework/src/preparation/scaling.hpp"
#include "framework/src/verification/probe.hpp"
#include "framework/src/verification/scaled_problem.hpp"
#include "unweave/framework/detail/krylov/iteration.hpp"
#include "unweave/framework/solver/solver.hpp"

namespace unweave {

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
  StoppingTest slow_modes_test = StoppingTest::equilibrated;  ///< In whose norm they are measured.
};

}  // namespace unweave
