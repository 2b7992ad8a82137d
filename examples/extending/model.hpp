// The matrices of the three lessons: finite differences on a square.
#pragma once

#include <unweave/unweave.hpp>

/// h^2 `mass` I + `diffusion` times the five-point Laplacian, on a square of n x n inner points.
inline unweave::Block square(unweave::Index n, double mass, double diffusion) {
  std::vector<unweave::Triplet> entries;
  for (unweave::Index i = 0; i < n * n; ++i) {
    entries.push_back({i, i, mass / ((n + 1) * (n + 1)) + 4 * diffusion});
    for (const unweave::Index step : {1, n}) {
      if (diffusion == 0 || i + step >= n * n || (step == 1 && i % n == n - 1)) continue;
      entries.insert(entries.end(), {{i, i + step, -diffusion}, {i + step, i, -diffusion}});
    }
  }
  return unweave::make_matrix(unweave::csr_from_triplets(n * n, n * n, entries));
}

/// The blocks [a b; c d] of two fields of one size.
inline unweave::BlockSystem two_fields(const unweave::Block& a, const unweave::Block& b,
                                       const unweave::Block& c, const unweave::Block& d) {
  unweave::BlockSystem system({{"x", a.rows()}, {"y", a.rows()}});
  system.set_block("x", "x", a);
  system.set_block("x", "y", b);
  system.set_block("y", "x", c);
  system.set_block("y", "y", d);
  return system;
}
