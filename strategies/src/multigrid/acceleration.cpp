#include "strategies/src/multigrid/acceleration.hpp"

#include <array>
#include <cmath>
#include <numbers>

#include "strategies/src/relaxation/lanczos.hpp"
#include "strategies/src/relaxation/richardson.hpp"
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
  // The ratio of the extreme Ritz values grows with each step. On elastic bodies, acceleration pays
  // from about this ratio after four steps. Most cycles fall short of it after two, and are spared
  // the others.
  struct Check {
    int steps;
    double least_ratio;
  };
  constexpr std::array<Check, 2> checks = {{{2, 2.7}, {4, 7}}};
  pivot.matrix->prepare();
  Lanczos lanczos(*pivot.backend, *pivot.matrix, cycle, noisy_load(*pivot.matrix));
  for (const auto [steps, least_ratio] : checks) {
    lanczos.advance_to(steps);
    const auto [low, high] = lanczos.ritz_range();
    if (!lanczos.looks_symmetric() || !(low > 0 && high > least_ratio * low)) return std::nullopt;
  }
  return lanczos.ritz_range().high;
}

OperatorPtr accelerated(const Pivot& pivot, const OperatorPtr& cycle, double top) {
  // Four steps fall up to 15% short of the top. The polynomial is positive up to the sum of the
  // ends. What lies below the interval is left to the outer iteration.
  const Interval fitted{.low = 0.07 * top, .high = 1.33 * top};
  const double centre = (fitted.high + fitted.low) / 2;
  const double offset = (fitted.high - fitted.low) / 2 / std::numbers::sqrt2;
  // The dampings are the reciprocals of the polynomial's roots.
  return richardson(pivot.matrix, cycle, 2, {1 / (centre + offset), 1 / (centre - offset)});
}

}  // namespace unweave::multigrid
