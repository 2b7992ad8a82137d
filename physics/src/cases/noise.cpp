#include "physics/src/cases/noise.hpp"

#include <cmath>
#include <numbers>

#include "physics/src/mesh/cell_map.hpp"
#include "unweave/framework/detail/core/random.hpp"

namespace unweave {

// Blends independent values on the integer lattice, with weights whose squares add up to 1.
double smooth_noise(std::uint64_t seed, const Point& place) {
  std::array<std::int64_t, 3> origin{};
  std::array<std::array<double, 2>, 3> weights{};
  for (int axis = 0; axis < 3; ++axis) {
    origin[axis] = static_cast<std::int64_t>(std::floor(place[axis]));
    const double t = place[axis] - std::floor(place[axis]);
    const double angle = std::numbers::pi / 2 * t * t * (3 - 2 * t);
    weights[axis] = {std::cos(angle), std::sin(angle)};
  }
  double value = 0;
  for (int corner = 0; corner < most_corners; ++corner) {
    std::uint64_t key = seed;
    double weight = 1;
    for (int axis = 0; axis < 3; ++axis) {
      const int step = is_far(corner, axis) ? 1 : 0;
      key = random_bits(key, static_cast<std::uint64_t>(origin[axis] + step));
      weight *= weights[axis][step];
    }
    value += weight * random_normal(key, 0);
  }
  return value;
}

}  // namespace unweave
