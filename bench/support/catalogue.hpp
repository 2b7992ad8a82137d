// The model problems of the manual's gallery and of its table of iterations.
#pragma once

#include <array>
#include <functional>
#include <string>
#include <vector>

#include "unweave/framework/system/block_system.hpp"

namespace unweave::model {

struct Problem {
  std::string name;
  std::string title;
  std::function<BlockSystem(Index cells)> build;
  std::array<Index, 2> cells;  ///< For about 25,000 and 200,000 unknowns.
};

std::vector<Problem> catalogue();

}  // namespace unweave::model
