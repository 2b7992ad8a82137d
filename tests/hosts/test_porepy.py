import numpy as np
import pytest

import unweave
from unweave.hosts.porepy import SolverMixin

pp = pytest.importorskip("porepy")


def solved(*mixins, **parameters):
    from porepy.applications.boundary_conditions import model_boundary_conditions as conditions
    from porepy.applications.md_grids.model_geometries import SquareDomainOrthogonalFractures

    class Model(
        *mixins,
        SquareDomainOrthogonalFractures,
        conditions.BoundaryConditionsMassDirWestEast,
        conditions.BoundaryConditionsMechanicsDirNorthSouth,
        pp.Thermoporomechanics,
    ):
        pass

    grid = {"grid_type": "cartesian", "meshing_arguments": {"cell_size": 0.125}}
    load = {"fracture_indices": [1], "u_north": [1e-3, -4e-3], "times_to_export": []}
    model = Model({**grid, **load, **parameters})
    pp.run_time_dependent_model(model, {"max_iterations": 30})
    return model, model.equation_system.get_variable_values(iterate_index=0)


class Unlabelled(SolverMixin):
    def variable_of_equation(self, equation):
        return None


class Reduced:
    def prepare_simulation(self):
        super().prepare_simulation()
        kept = [v.name for v in self.equation_system.variables if "fourier" not in v.name]
        self.schur_complement_primary_variables = list(dict.fromkeys(kept))
        equations = self.equation_system.equations
        self.schur_complement_primary_equations = [e for e in equations if "fourier" not in e]


@pytest.mark.parametrize("fractures", [[], [1], [0, 1]])
@pytest.mark.parametrize("mixin", [SolverMixin, Unlabelled])
def test_the_answer_is_the_hosts_with_labelled_equations_or_without(fractures, mixin):
    model, x = solved(mixin, fracture_indices=fractures)
    expected = solved(fracture_indices=fractures)[1]
    assert np.linalg.norm(x - expected) < 1e-6 * np.linalg.norm(expected)
    system = model.simulation.system
    assert {"u", "pressure", "temperature"} <= set(system.fields)
    assert (len(system._labels.of_equation) > 0) == (mixin is SolverMixin)


def test_a_system_that_porepy_has_reduced():
    model, x = solved(SolverMixin, Reduced, apply_schur_complement_reduction=True)
    assert np.linalg.norm(x - solved()[1]) < 1e-6 * np.linalg.norm(x)
    assert model.simulation.system.fields["interface_fourier_flux"] == 0


def test_the_options_are_passed_on_and_a_failed_solve_raises():
    with pytest.raises(unweave.ConvergenceError):
        solved(SolverMixin, unweave={"max_iterations": 0})
