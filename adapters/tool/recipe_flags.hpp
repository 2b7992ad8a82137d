#pragma once

#include "adapters/tool/command.hpp"
#include "unweave/adapters/detail/recipes/request_words.hpp"

namespace unweave {

struct RecipeFlags : RequestWords {
  bool no_direct = false;
  double memory_budget = 0;

  void declare(CLI::App& app);

  /// The options with the limits on factorisations.
  SolverOptions limited(SolverOptions options) const;

  Choice choose(const BlockSystem& system, const Registry& registry = standard_registry()) const;
};

}  // namespace unweave
