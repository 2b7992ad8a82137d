// Replacements for a stage's reduced diagonal block.
#pragma once

#include <string_view>

#include "unweave/framework/strategy/pivot_replacement.hpp"
#include "unweave/strategies/reduction/schur_updates.hpp"

namespace unweave {

/// The options of `identity_pivot`.
struct IdentityPivotOptions {
  static constexpr std::string_view type = "identity";
  double alpha = 1;
  bool keep_updates = false;

  void declare(OptionList& list) {
    list.real("alpha", alpha, {}, "The multiple of the identity; not zero.");
    list.flag("keep_updates", keep_updates,
              "Replace the system's own block only, and add the earlier stages' updates to it.");
  }
};

/// alpha I
PivotReplacementPtr identity_pivot(IdentityPivotOptions options);

/// The options of `completed_pivot`.
struct CompletedPivotOptions {
  static constexpr std::string_view type = "completed";
  double alpha = 1;

  void declare(OptionList& list) {
    list.real("alpha", alpha, {}, "What stands for a zero on the diagonal; not zero.");
  }
};

/// The reduced diagonal block, with alpha in place of each zero on its diagonal.
PivotReplacementPtr completed_pivot(CompletedPivotOptions options);

/// The matrix of this name that is attached at the stage's diagonal block, times its weight.
PivotReplacementPtr attached_pivot(AttachedOptions options);

}  // namespace unweave
