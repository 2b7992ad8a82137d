#include "strategies/src/relaxation/relaxed_noise.hpp"

#include <cmath>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"

namespace unweave {

RelaxedNoise::RelaxedNoise(const Block& a, int steps, const Operator* inverse, int draw)
    : backend(base_matrix(a).backend()), diagonal(diagonal_of(a)) {
  const Index size = a.rows();
  const std::uint64_t seed = 9 + backend.process() + draw * backend.processes();
  rough = tabulate(size, [&](Index i) {
    return (random_uniform(seed, i) - 0.5) / std::sqrt(std::abs(diagonal[i]));
  });
  smooth = rough;
  Vector r(size, 0.0);
  Vector direction(size, 0.0);
  Vector image(size);
  a.apply_add(-1, smooth, r);
  double previous = 1;
  for (int step = 0; step < steps; ++step) {
    if (inverse != nullptr) {
      inverse->apply(r, image);
    } else {
      assign(image, [&](Index i) { return r[i] / diagonal[i]; });
    }
    const double rho = dot(backend, r, image);
    assign(direction, [&](Index i) { return image[i] + rho / previous * direction[i]; });
    fill(image, 0);
    a.apply_add(1, direction, image);
    const double alpha = rho / dot(backend, direction, image);
    if (!std::isnormal(alpha)) break;
    axpy(alpha, direction, smooth);
    axpy(-alpha, image, r);
    previous = rho;
  }
}

double RelaxedNoise::squared_length(ConstSpan x) const {
  return global_sum(backend, static_cast<Index>(x.size()),
                    [&](Index i) { return std::abs(diagonal[i]) * x[i] * x[i]; });
}

}  // namespace unweave
