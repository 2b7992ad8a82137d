#pragma once

#include <string_view>

#include "unweave/framework/strategy/inner_solver.hpp"

namespace unweave {

/// The options of `gauss_seidel`.
struct GaussSeidelOptions {
  static constexpr std::string_view type = "gauss-seidel";
  int sweeps = 1;

  void declare(OptionList& list) {
    list.integer("sweeps", sweeps, {1}, "Sweeps in each direction.");
  }
};

/// Symmetric Gauss-Seidel from x = 0: multigrid's smoother on its own, on each process's rows.
InnerSolverPtr gauss_seidel(GaussSeidelOptions options = {});

}  // namespace unweave
