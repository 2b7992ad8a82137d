"""Solvers and preconditioners."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from . import _arrays, _core
from ._arrays import Matrix, Reals
from ._recipe import Recipe, recipe_of, request_of, tree_of
from ._report import Report, report_of
from ._system import Blocks, Fields, System, system_of


class Solution(NamedTuple):
    """Not converging is no exception: `report.converged` tells, and `x` is the best iterate."""

    x: Reals
    report: Report


class Solver:
    """A Krylov method with a block reduction, set up once for any number of solves.

    It releases the GIL while it works. One solver serves one caller at a time, and separate
    solvers may run on separate threads.

    Args:
        system: A `System`, or a matrix or blocks as `System` takes them.
        fields: As `System` takes them.
        recipe: A `Recipe`, or one of `recipe_names()`.
        order: The order of elimination, in place of the recipe's.
        edits: Changes to the recipe, such as "p.inner=direct".
        **options: The solver's options, such as `tolerance`, `max_iterations` and `threads`.
    """

    def __init__(
        self,
        system: "System | Matrix | Blocks",
        fields: "Fields | None" = None,
        recipe: str | Recipe = "auto",
        *,
        order: Sequence[str] = (),
        edits: Sequence[str] = (),
        **options: Any,
    ) -> None:
        self._system = system_of(system, fields, options.get("threads", 0))
        self._rows = self._system.rows
        self._given_recipe = recipe  # Which keeps its inner solvers alive.
        self._core = _core.Solver(
            self._system._core,
            request_of(recipe),
            _arrays.names(order, "order"),
            _arrays.names(edits, "edits"),
            tree_of(options),
        )

    def set_options(self, **options: Any) -> None:
        """Change some options, and keep the set-up."""
        self._core.set_options(tree_of(options))

    def update(self, system: "System | Matrix | Blocks") -> None:
        """Move to other entries, with the recipe in use, and rebuild only what depends on them.

        If it raises, the solver is as it was.
        """
        if not isinstance(system, System):
            system = self._system.with_matrix(system)
        if system.fields != self._system.fields:
            raise _core.InputError(
                f"update was given the fields {system.fields}; expected {self._system.fields}"
            )
        self._core.update(system._core)
        self._system = system

    def solve(
        self,
        b: ArrayLike,
        x0: ArrayLike | None = None,
        *,
        monitor: Callable[[int, float], object] | None = None,
    ) -> Solution:
        """Solve A x = b, from the guess `x0` or from zero. Neither argument is changed.

        `monitor(iteration, residual)` is called after each iteration, and ends the solve by
        returning something true.
        """
        x = np.zeros(self._rows) if x0 is None else _arrays.vector(x0, "x0").copy()
        return Solution(x, report_of(self._core.solve(_arrays.vector(b, "b"), x, monitor)))

    def apply(self, r: ArrayLike) -> Reals:
        """One application of the preconditioner: an approximation of inv(A) r."""
        z = np.empty(self._rows)
        self._core.apply(_arrays.vector(r, "r"), z)
        return z

    @property
    def preconditioner(self) -> "LinearOperator[np.float64]":
        """`apply` as the argument M of SciPy's Krylov methods. It follows later updates."""
        return LinearOperator((self._rows, self._rows), matvec=self.apply, dtype=np.float64)

    @property
    def recipe(self) -> Recipe:
        """The recipe in use, with every option spelt out."""
        return recipe_of(self._core.recipe())

    @property
    def plan(self) -> str:
        """For people: the block graph, its fill, the pieces and the steps of one application."""
        return self._core.plan()

    @property
    def rebuilt(self) -> list[str]:
        """The pieces of the plan that the latest set-up or update had to compute."""
        return self._core.rebuilt()


def solve(
    system: "System | Matrix | Blocks",
    b: ArrayLike,
    fields: "Fields | None" = None,
    recipe: str | Recipe = "auto",
    *,
    x0: ArrayLike | None = None,
    monitor: Callable[[int, float], object] | None = None,
    **options: Any,
) -> Solution:
    """Set up a `Solver`, which explains the arguments, and solve once."""
    return Solver(system, fields, recipe, **options).solve(b, x0, monitor=monitor)


def preconditioner(
    system: "System | Matrix | Blocks",
    fields: "Fields | None" = None,
    recipe: str | Recipe = "auto",
    **options: Any,
) -> "LinearOperator[np.float64]":
    """Set up a `Solver`, which explains the arguments, and return its preconditioner."""
    return Solver(system, fields, recipe, **options).preconditioner
