#pragma once

#include "adapters/tool/flag_list.hpp"
#include "unweave/adapters/detail/recipes/request_words.hpp"

namespace unweave {

struct RecipeFlags : RequestWords {
  bool no_direct = false;
  std::optional<double> memory_budget;

  void declare(FlagList& flags);

  /// The options with the limits on factorisations.
  SolverOptions limited(SolverOptions options) const;

  Choice choose(const BlockSystem& system, const Registry& registry = standard_registry()) const;
};

}  // namespace unweave
