"""FiPy: `equation.sweep(dt=dt, solver=unweave.hosts.fipy.solver())`."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._system import System
from ._fields import HostField, described_system, named
from ._simulation import Simulation


def _fields_of(variables: list[Any]) -> list[HostField]:
    """FiPy stores one variable after the other, and so the components of each."""
    fields, start = [], 0
    for variable in variables:
        places = np.arange(int(np.prod(variable.shape)))
        cells = variable.mesh.numberOfCells
        components = places // cells if len(places) > cells else None
        fields.append(HostField(variable.name, start + places, components))
        start += len(places)
    return fields


@functools.cache
def solver_class() -> type:
    """The subclass of FiPy's `Solver`. Its keywords are those of `unweave.Solver`."""
    from fipy.solvers.scipy.scipySolver import ScipySolver

    class UnweaveSolver(ScipySolver):
        def __init__(self, **options: Any) -> None:
            super().__init__()
            self.simulation = Simulation(options)

        def _solve_(self, matrix: Any, x: NDArray[Any], b: NDArray[Any]) -> NDArray[Any]:
            variables = list(getattr(self.var, "vars", [self.var]))

            def describe(threads: int) -> System:
                return described_system(matrix, named(_fields_of(variables), None), threads=threads)

            layout = tuple((each.name, each.shape) for each in variables)
            self.simulation.set_matrix(matrix, variables[0], layout, describe)
            solution = self.simulation.solve(b, x)
            self._setConvergence(
                suite="scipy",
                code=0,
                iterations=self.simulation.report and self.simulation.report.iterations,
                residual=np.linalg.norm(matrix @ solution - b),
            )
            # That record refers to this solver, which would then linger until it is collected.
            self.convergence.solver = type(self).__name__
            return solution

    return UnweaveSolver


def solver(**options: Any) -> Any:
    """The argument `solver` of `solve` and `sweep`. The options are those of `unweave.Solver`."""
    return solver_class()(**options)
