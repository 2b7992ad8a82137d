#pragma once

#include <string_view>

#include "unweave/framework/strategy/pivot_replacement.hpp"

namespace unweave {

struct CompletedOptions {
  static constexpr std::string_view type = "completed";
  double alpha = 1;

  void declare(OptionList& list) {
    list.real("alpha", alpha, {}, "What stands for a zero on the diagonal; not zero.");
  }
};

/// The reduced diagonal block, with alpha in place of each zero on its diagonal.
PivotReplacementPtr completed_pivot(CompletedOptions options);

}  // namespace unweave
