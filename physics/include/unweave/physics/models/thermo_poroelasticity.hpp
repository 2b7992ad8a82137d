// Linear thermo-poroelasticity, without convection. T is the change from a temperature T0.
//
//   div(stress(u) - b p I - beta T I)                     = 0
//   d/dt (b div u + S p - a T) + div q                    = 0,   q = -mobility grad p
//   d/dt (beta div u - a p + (capacity / T0) T) + div s   = 0,   s = -(conductivity / T0) grad T
#pragma once

#include <vector>

#include "unweave/physics/models/diffusive_solid.hpp"

namespace unweave {

/// The thermal properties of a saturated medium, in SI units.
struct Heat {
  double conductivity = 0;
  double capacity = 0;             ///< Per volume, at constant strain and pressure.
  double thermal_stress = 0;       ///< beta: the drained bulk modulus times the volume's expansion.
  double fluid_expansion = 0;      ///< a: the volume of fluid that a degree drives from a volume.
  double temperature = 293.15;     ///< T0
  std::vector<Drain> thermostats;  ///< Where T is prescribed. Other faces are insulated.
};

/// Its fields are u, q, p, the flux of entropy s, and T.
DiffusiveSolid thermo_poroelastic_model(ElasticBody body, FluidNetwork pores, Heat heat);

}  // namespace unweave
