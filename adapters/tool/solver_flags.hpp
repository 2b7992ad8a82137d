#pragma once

#include <optional>

#include "adapters/tool/flag_list.hpp"
#include "unweave/framework/solver/solver.hpp"

namespace unweave {

/// When a solve ends.
struct SolverFlags {
  std::optional<double> tolerance;
  std::optional<double> error_tolerance;
  std::optional<int> max_iterations;
  bool plain_residual = false;

  void declare(FlagList& flags);
  SolverOptions options() const;
};

}  // namespace unweave
