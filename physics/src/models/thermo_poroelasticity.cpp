#include "unweave/physics/models/thermo_poroelasticity.hpp"

#include <utility>

#include "physics/src/poromechanics/requirements.hpp"

namespace unweave {

DiffusiveSolid thermo_poroelastic_model(ElasticBody body, FluidNetwork pores, Heat heat) {
  require_value("the storage", pores.storage, pores.storage >= 0, "at least 0");
  require_positive("the mobility", pores.mobility);
  require_positive("the thermal conductivity", heat.conductivity);
  require_positive("the heat capacity", heat.capacity);
  require_positive("the temperature", heat.temperature);
  require_value("the fluid's expansion", heat.fluid_expansion, true, "a finite value");
  return {std::move(body),
          {{"p", "q", pores.biot_coefficient, pores.mobility, std::move(pores.drains)},
           {"T", "s", heat.thermal_stress, heat.conductivity / heat.temperature,
            std::move(heat.thermostats)}},
          {{pores.storage, -heat.fluid_expansion},
           {-heat.fluid_expansion, heat.capacity / heat.temperature}},
          {{0, 0}, {0, 0}}};
}

}  // namespace unweave
