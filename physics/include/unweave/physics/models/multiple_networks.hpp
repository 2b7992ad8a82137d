// Poroelasticity with any number of fluid networks, such as pores and fissures, or the vessels of
// a tissue. Fluid passes between two networks in proportion to their difference in pressure:
//
//   div(stress(u) - sum of b_i p_i I) = 0
//   d/dt (b_i div u + S_i p_i) + div q_i + sum of rate_ij (p_i - p_j) = 0
#pragma once

#include <vector>

#include "unweave/physics/models/diffusive_solid.hpp"

namespace unweave {

/// The exchange of fluid between two networks.
struct Transfer {
  int first = 0;  ///< The two networks, counting from 0.
  int second = 0;
  double rate = 0;  ///< The volume that passes per volume, time and difference in pressure.
};

/// Its fields are u, q0, p0, q1, p1 and so on.
DiffusiveSolid multiple_network_model(ElasticBody body, std::vector<FluidNetwork> networks,
                                      const std::vector<Transfer>& transfers);

}  // namespace unweave
