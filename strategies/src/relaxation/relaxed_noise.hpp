// Relaxation on A x = 0 leaves of a random x the errors that it cannot remove.
#pragma once

#include "unweave/framework/algebra/backend.hpp"
#include "unweave/framework/system/block.hpp"

namespace unweave {

/// A random vector, and what is left of it after some steps of the conjugate gradient method.
struct RelaxedNoise {
  /// The preconditioner is `inverse`, or the diagonal if that is null. Each `draw` is independent.
  RelaxedNoise(const Block& a, int steps, const Operator* inverse = nullptr, int draw = 0);

  /// In the norm of the diagonal.
  double squared_length(ConstSpan x) const;

  const Backend& backend;
  Vector diagonal;
  Vector rough;
  Vector smooth;
};

}  // namespace unweave
