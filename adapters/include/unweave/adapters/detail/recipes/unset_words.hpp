#pragma once

#include "unweave/framework/options/setting.hpp"

namespace unweave {

/// Removes from every stage and split the words that stand for a strategy left unset:
/// `schur = "none"`, `pivot = "none"` and `decoupling = "implicit"`.
void remove_unset_words(Setting& recipe);

}  // namespace unweave
