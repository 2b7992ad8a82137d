"""Water flows through rock that is squeezed and sheared, and whose fracture sticks or slips."""

import sys

import numpy as np
import porepy as pp
from numpy.typing import NDArray
from porepy.applications.boundary_conditions import model_boundary_conditions as conditions
from porepy.applications.md_grids.model_geometries import CubeDomainOrthogonalFractures

import unweave


class Model(
    unweave.hosts.porepy.SolverMixin,
    CubeDomainOrthogonalFractures,
    conditions.BoundaryConditionsMassDirWestEast,
    conditions.BoundaryConditionsMechanicsDirNorthSouth,
    pp.Poromechanics,
):
    def bc_values_pressure(self, grid: pp.BoundaryGrid) -> NDArray[np.float64]:
        return np.where(self.domain_boundary_sides(grid).west, 2e-3, 0.0)

    def after_nonlinear_convergence(self) -> None:
        counts.append(self.nonlinear_solver_statistics.num_iteration)
        super().after_nonlinear_convergence()


cells = int(sys.argv[1]) if sys.argv[1:] else 6
rock = pp.SolidConstants(permeability=0.01, friction_coefficient=0.5, residual_aperture=0.01)
model = Model(
    {
        "grid_type": "cartesian",
        "meshing_arguments": {"cell_size": 1 / cells},
        "fracture_indices": [1],
        "u_north": [4e-3, -4e-3, 0],
        "material_constants": {"solid": rock, "fluid": pp.FluidComponent(compressibility=1.0)},
        "time_manager": pp.TimeManager([0, 3], dt_init=1, constant_dt=True),
        "times_to_export": [],
    }
)
counts: list[int] = []
pp.run_time_dependent_model(model, {"max_iterations": 30, "nl_convergence_tol": 1e-8})
displacement = model.equation_system.get_variable_values(["u"], iterate_index=0)
print(f"Newton iterations {counts}, largest displacement {abs(displacement).max():.6f}")
