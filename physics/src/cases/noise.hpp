#pragma once

#include <cstdint>

#include "unweave/physics/mesh/mesh.hpp"

namespace unweave {

/// A smooth, seeded random field that is standard normal at every point, and independent between
/// points more than two units apart.
double smooth_noise(std::uint64_t seed, const Point& place);

}  // namespace unweave
