#pragma once

#include <optional>

#include "unweave/framework/algebra/backend.hpp"

namespace unweave {

struct OrientedMatrix {
  const Matrix* matrix;
  bool transposed;
};

/// The c for which A = c B up to rounding, if there is one. It compares the two products with one
/// random vector row by row, so it forms no transpose and works on any back end. A difference
/// below 1e-11 of its row's magnitude goes unseen.
std::optional<double> proportion(OrientedMatrix a, OrientedMatrix b);

}  // namespace unweave
