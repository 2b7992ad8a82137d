#pragma once

#include <utility>

#include "unweave/framework/solver/solver.hpp"

namespace unweave {

/// A Solver for a choice that is made already.
class ChoiceSolver {
 public:
  ChoiceSolver(const BlockSystem& system, Choice choice, SolverOptions options = {})
      : solver_(Solver::choosing(system, always(std::move(choice)), std::move(options))) {}

  void update(const BlockSystem& system) { solver_.update(system); }
  void update(const BlockSystem& system, Choice choice) {
    solver_.update_choosing(system, always(std::move(choice)));
  }
  void set_options(SolverOptions options) { solver_.set_options(std::move(options)); }
  Report solve(ConstSpan b, Span x) { return solver_.solve(b, x); }
  const Preconditioner& preconditioner() const { return solver_.preconditioner(); }

 private:
  static Chooser always(Choice choice) {
    return [choice = std::move(choice)](const BlockSystem& /*system*/,
                                        const SolverOptions& /*options*/) { return choice; };
  }

  Solver solver_;
};

}  // namespace unweave
