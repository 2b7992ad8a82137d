// Finds the components of a vector field from its diagonal block. A translation meets no
// resistance, so away from the boundary a row's entries cancel over each component but its own.
// Cutting a scalar operator into components leaves no such sums.
#pragma once

#include <optional>
#include <vector>

#include "unweave/framework/algebra/backend.hpp"

namespace unweave {

struct Components {
  int count = 1;
  std::vector<int> labels;  ///< Empty if they are stored node by node.
  const char* storage = "";
};

/// Two or three components in one of the two usual layouts, tested on a sample of the rows.
std::optional<Components> find_regular_components(const Matrix& matrix);

/// The same. Failing that, on one process, if the rows near one of them show components in some
/// other order, it traces them in a few serial passes.
std::optional<Components> find_components(const Matrix& matrix);

}  // namespace unweave
