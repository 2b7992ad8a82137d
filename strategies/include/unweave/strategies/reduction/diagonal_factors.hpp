#pragma once

#include <string_view>

#include "unweave/framework/strategy/decoupling.hpp"

namespace unweave {

/// The options of `diagonal_factors`.
struct DiagonalFactorsOptions {
  static constexpr std::string_view type = "diagonal";
  int block = 1;

  void declare(OptionList& list) {
    list.integer("block", block, {0, 1024},
                 "Consecutive rows per diagonal block; 0 for those of a node.");
  }
};

/// F and G through the pivot's diagonal, or its diagonal blocks. They have the patterns of the
/// couplings, and save the second solve that implicit factors cost in the full shape.
DecouplingPtr diagonal_factors(DiagonalFactorsOptions options = {});

}  // namespace unweave
