#include "strategies/src/multigrid/acceleration.hpp"

#include <cmath>
#include <numbers>
#include <utility>

#include "strategies/src/composite/richardson.hpp"
#include "strategies/src/relaxation/lanczos.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"

namespace unweave::multigrid {
namespace {

/// Noise with a slight mean. Without it, the smooth modes that the cycle misses would take several
/// more steps to show.
Vector noisy_load(const Matrix& a) {
  constexpr double mean = 0.02;
  Vector load = a.diagonal();
  assign(load, [&](Index i) {
    return std::sqrt(std::abs(load[i])) * (2 * random_uniform(1, i) - 1 + mean);
  });
  return load;
}

}  // namespace

std::optional<double> top_of_wide_spectrum(const Pivot& pivot, const Operator& cycle) {
  // The ratio of the extreme Ritz values grows with each step. On elastic bodies acceleration has
  // paid where it passes the first of these by the last step, and there it has passed the second
  // by the second step.
  constexpr double wide_ratio = 4.6;
  constexpr double early_ratio = 1.8;
  constexpr int most_steps = 4;
  pivot.matrix->prepare();
  Lanczos lanczos(*pivot.backend, *pivot.matrix, cycle, noisy_load(*pivot.matrix));
  for (int step = 1; step <= most_steps && lanczos.advance(); ++step) {
    const auto [low, high] = lanczos.ritz_range();
    if (!lanczos.looks_symmetric() || !(low > 0)) break;
    if (step == 2 && high < early_ratio * low) break;
    // Symmetry shows from the third step on.
    if (step > 2 && high > wide_ratio * low) return high;
  }
  return std::nullopt;
}

OperatorPtr accelerated(const Pivot& pivot, OperatorPtr cycle, double top) {
  // The polynomial is positive up to the sum of the two ends, so the estimate may be 30% short.
  // What lies below the interval is left to the outer iteration.
  const Interval fitted{.low = 0.065 * top, .high = 1.25 * top};
  const double centre = (fitted.high + fitted.low) / 2;
  const double offset = (fitted.high - fitted.low) / 2 / std::numbers::sqrt2;
  // The dampings are the reciprocals of the polynomial's roots.
  return richardson(pivot.matrix, std::move(cycle), 2,
                    {1 / (centre + offset), 1 / (centre - offset)});
}

}  // namespace unweave::multigrid
