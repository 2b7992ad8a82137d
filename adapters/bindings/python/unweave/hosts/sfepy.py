"""SfePy: `Newton({}, lin_solver=unweave.hosts.sfepy.solver(problem))`, or the kind "ls.unweave"."""

import functools
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .._core import InputError
from .._system import System
from ._fields import HostField, described_system, nodal_field
from ._simulation import Simulation


def _fields_of(problem: Any) -> list[HostField]:
    variables = problem.get_variables()
    # Linear combination conditions replace unknowns by others, which have no place.
    numbering = variables.lcdi if variables.has_lcbc else variables.adi
    fields = []
    for name in numbering.var_names:
        if name in numbering.shared_dofs:
            continue
        variable, span = variables[name], numbering.indx[name]
        rows = np.arange(span.start, span.stop)
        dofs = variable.eq_map.eqi if problem.active_only else np.arange(variable.n_dof)
        if variable.n_components == 1 or len(dofs) != len(rows):
            fields.append(HostField(name, rows))
            continue
        nodes, components = np.divmod(dofs, variable.n_components)
        is_nodal = getattr(variable.field, "poly_space_basis", "") in ("lagrange", "serendipity")
        if is_nodal and len(rows) > 0:
            fields.append(nodal_field(name, rows, components, variable.field.get_coor()[nodes]))
        else:
            fields.append(HostField(name, rows, components))
    return fields


@functools.cache
def register() -> type:
    """Register the kind "ls.unweave", whose options are those of `unweave.Solver`.

    Returns:
        The class of that solver.
    """
    from sfepy.solvers import LinearSolver, register_solver
    from sfepy.solvers.ls import standard_call

    class UnweaveSolver(LinearSolver):
        name = "ls.unweave"
        _parameters: ClassVar = [("*", "*", None, False, "The options of unweave.Solver.")]

        def __init__(self, conf: Any, **keywords: Any) -> None:
            super().__init__(conf, **keywords)
            self.simulation = Simulation(self.build_solver_kwargs(self.conf))

        def _solve(
            self,
            rhs: NDArray[Any],
            x0: Any,
            conf: Any,
            eps_a: Any,
            eps_r: Any,
            i_max: Any,
            matrix: Any,
            status: Any,
            context: Any,
            **keywords: Any,
        ) -> tuple[NDArray[Any], int]:
            # Newton's method passes its iterate as x0, which is no guess for its step.
            if context is None:
                raise InputError("the solver has no context; expected the Problem")

            def describe(threads: int) -> System:
                fields = _fields_of(context)
                # Some time steppers reduce the system to one of their own, of another size.
                if sum(len(field.rows) for field in fields) != len(rhs):
                    return System(matrix, threads=threads)
                return described_system(matrix, fields, threads=threads)

            sizes = context.get_variables().adi.n_dof
            self.simulation.set_matrix(matrix, context, (len(rhs), *sizes.items()), describe)
            x = self.simulation.solve(rhs)
            return x, self.simulation.report.iterations if self.simulation.report else 0

        __call__ = standard_call(_solve)

    register_solver(UnweaveSolver)
    return UnweaveSolver


def solver(problem: Any, **options: Any) -> Any:
    """The linear solver for a `Problem`. The options are those of `unweave.Solver`."""
    return register()(options, context=problem)
