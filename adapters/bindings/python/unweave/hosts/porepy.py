"""PorePy: `class Model(unweave.hosts.porepy.SolverMixin, ..., pp.Poromechanics)`."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._system import System
from ._fields import HostField, Indices, described_system, nodal_field
from ._simulation import Simulation

# For each of PorePy's equations, the model's attribute that names the variable that it is for.
_VARIABLE_OF = {
    "mass_balance_equation": "pressure_variable",
    "interface_darcy_flux_equation": "interface_darcy_flux_variable",
    "well_flux_equation": "well_flux_variable",
    "energy_balance_equation": "temperature_variable",
    "interface_fourier_flux_equation": "interface_fourier_flux_variable",
    "interface_enthalpy_flux_equation": "interface_enthalpy_flux_variable",
    "well_enthalpy_flux_equation": "well_enthalpy_flux_variable",
    "momentum_balance_equation": "displacement_variable",
    "angular_momentum_balance_equation": "rotation_stress_variable",
    "solid_mass_equation": "total_pressure_variable",
    "interface_force_balance_equation": "interface_displacement_variable",
    "normal_fracture_deformation_equation": "contact_traction_variable",
    "tangential_fracture_deformation_equation": "contact_traction_variable",
}


def _field_of(equation_system: Any, name: str, dimension: int) -> HostField:
    parts = [variable for variable in equation_system.variables if variable.name == name]
    rows = equation_system.dofs_of(parts)
    cells = sum(part.domain.num_cells for part in parts)
    if cells == 0 or len(rows) != dimension * cells:
        return HostField(name, rows)
    centres = np.hstack([part.domain.cell_centers[:dimension] for part in parts]).T
    components = np.arange(len(rows)) % dimension
    return nodal_field(name, rows, components, np.repeat(centres, dimension, axis=0))


class SolverMixin:
    """Solves a model's linear systems. It goes before PorePy's classes among the bases.

    The model's parameter "unweave" may hold a dict of the options of `unweave.Solver`.
    """

    equation_system: Any
    linear_system: tuple[Any, NDArray[Any]]
    nd: int
    params: dict[str, Any]
    schur_complement_primary_variables: list[str]

    @functools.cached_property
    def simulation(self) -> Simulation:
        """It has the `solver`, and the `report` of the latest solve."""
        return Simulation(dict(self.params.get("unweave", {})))

    def variable_of_equation(self, equation: str) -> str | None:
        """The name of the variable that an equation is for. Extend it for equations of your own.

        If any is unknown, the equations are matched to the unknowns by their entries.
        """
        name: str | None = getattr(self, _VARIABLE_OF.get(equation, ""), None)
        return name

    def solve_linear_system(self) -> NDArray[Any]:
        """The Newton step. A solve that fails raises a `ConvergenceError`."""
        matrix, b = self.linear_system
        all_of = self.equation_system
        is_reduced = bool(self.params.get("apply_schur_complement_reduction", False))

        def describe(threads: int) -> System:
            names = dict.fromkeys(variable.name for variable in all_of.variables)
            fields = [_field_of(all_of, name, self.nd) for name in names]
            primary = self.schur_complement_primary_variables if is_reduced else all_of.variables
            free = np.sort(all_of.dofs_of(primary))
            sizes = {field.name: int(np.isin(field.rows, free).sum()) for field in fields}
            return described_system(matrix, fields, free, self._labelled_equations(sizes), threads)

        equations = ((name, len(rows)) for name, rows in all_of.assembled_equation_indices.items())
        self.simulation.set_matrix(matrix, all_of, (len(b), *equations), describe)
        x = self.simulation.solve(b)
        return np.asarray(all_of.expand_schur_complement_solution(x)) if is_reduced else x

    def _labelled_equations(self, sizes: dict[str, int]) -> dict[str, Indices] | None:
        """The equations of each field, if it is known for all that they are as many as it needs."""
        labelled: dict[str, Indices] = {name: np.empty(0, dtype=int) for name in sizes}
        for equation, rows in self.equation_system.assembled_equation_indices.items():
            name = self.variable_of_equation(equation)
            if name is not None and name in labelled:
                labelled[name] = np.concatenate([labelled[name], rows])
        return labelled if all(len(labelled[name]) == sizes[name] for name in sizes) else None
