import gc

import numpy as np
import pytest

import unweave
from unweave.hosts.fipy import solver

fipy = pytest.importorskip("fipy")


def exchange():
    """Uniform values obey u' = v - u and v' = u - v, whatever the diffusion."""
    mesh = fipy.Grid2D(nx=6, ny=5)
    u, v = (fipy.CellVariable(mesh, name, value) for name, value in (("u", 3.0), ("v", 1.0)))

    def equation(own, other):
        rate = fipy.TransientTerm(var=own) + fipy.ImplicitSourceTerm(1, var=own)
        return rate == fipy.DiffusionTerm(var=own) + fipy.ImplicitSourceTerm(1, var=other)

    return u, v, equation(u, v) & equation(v, u)


def test_coupled_variables_are_the_fields_of_one_solver_over_the_run():
    u, v, equations = exchange()
    solvers = []
    gc.disable()  # It must not wait for a collection.
    try:
        for _ in range(3):
            own = solver()
            equations.solve(dt=0.5, solver=own)
            solvers.append(own.simulation.solver)
            assert own.simulation.system.fields == {"u": 30, "v": 30}
    finally:
        gc.enable()
    assert solvers[0] is solvers[1] is solvers[2]
    reference = exchange()
    for _ in range(3):
        reference[2].solve(dt=0.5)
    assert np.allclose([u.value, v.value], [reference[0].value, reference[1].value], rtol=1e-7)


def test_a_vector_variable_decays_as_implicit_euler_says():
    mesh = fipy.Grid1D(nx=8)
    q = fipy.CellVariable(mesh, value=[[1.0], [2.0]], elementshape=(2,))
    decay = fipy.TransientTerm(np.eye(2)) + fipy.ImplicitSourceTerm(np.eye(2))
    decay.solve(q, dt=1.0, solver=solver())
    assert np.allclose(q.value, [[0.5], [1.0]])


def test_a_failed_solve_raises():
    u = fipy.CellVariable(fipy.Grid1D(nx=8))
    with pytest.raises(unweave.ConvergenceError):
        (fipy.DiffusionTerm() + 1).solve(u, solver=solver())
