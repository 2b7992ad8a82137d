#pragma once

#include "adapters/tool/command.hpp"
#include "unweave/framework/solver/solver.hpp"

namespace unweave {

/// When a solve ends.
class SolverFlags {
 public:
  void declare(CLI::App& app);
  const SolverOptions& options() const { return options_; }

 private:
  SolverOptions options_;
};

}  // namespace unweave
