"""Solvers and preconditioners."""

from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse.linalg import LinearOperator

from . import _arrays, _core
from ._arrays import Matrix
from ._columns import Layout
from ._recipe import Recipe, Stage, StrategyLike, recipe_of, request_of, tree_of
from ._report import Report, report_of
from ._rules import Rule, core_rules
from ._system import Blocks, Fields, System, system_of

Trans: TypeAlias = Literal["N", "T", "H"]


class Solution(NamedTuple):
    """The result of a solve. It has converged, unless it was asked for with `check=False`."""

    x: NDArray[Any]
    report: Report


class ConvergenceError(_core.Error):
    """A solve that did not converge. The solver remains usable.

    Attributes:
        x: The best iterate, which is no solution and may be zero.
        report: How the solve went. Its `reason` says why it ended.
    """

    __module__ = "unweave"

    def __init__(self, x: NDArray[Any], report: Report) -> None:
        super().__init__(x, report)  # Pickling needs them, to leave a worker process.
        self.x = x
        self.report = report

    def __str__(self) -> str:
        return "\n".join([self.report._verdict(), *self.report.notes])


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
        rules: Functions that "auto" asks for a recipe before its own rules. Each is given
            `Findings`, and returns a `Recipe`, a `Proposal` or None.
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
        rules: Sequence[Rule] = (),
        **options: Any,
    ) -> None:
        self._system = system_of(system, fields, options.get("threads", 0))
        self._core = _core.Solver(
            self._system._solved_form(),
            request_of(recipe),
            _arrays.names(order, "order"),
            _arrays.names(edits, "edits"),
            core_rules(rules, recipe),
            tree_of(options),
        )

    def set_options(self, **options: Any) -> None:
        """Change some options, and keep the set-up."""
        self._core.set_options(tree_of(options))

    def update(self, system: "System | Matrix | Blocks") -> None:
        """Move to other entries, with the recipe in use, and rebuild only what depends on them.

        A `System` may give the same fields other sizes, or leave some empty. If it raises, the
        solver is as it was.
        """
        if not isinstance(system, System):
            system = self._system.with_matrix(system)
        if list(system.fields) != list(self._system.fields):
            raise _core.InputError(
                f"update was given the fields {system.fields}; expected {self._system.fields}"
            )
        if system.is_complex != self._system.is_complex:
            raise _core.InputError("update cannot move between a real system and a complex one")
        self._core.update(system._solved_form())
        self._system = system

    def _accepts(self, system: System) -> bool:
        """Whether `update` can move to it."""
        own = self._system
        return list(system.fields) == list(own.fields) and system.is_complex == own.is_complex

    def solve(
        self,
        b: ArrayLike,
        x0: ArrayLike | None = None,
        *,
        monitor: Callable[[int, float], object] | None = None,
        trans: Trans = "N",
        check: bool = True,
    ) -> Solution:
        """Solve A x = b, from the guess `x0` or from zero. Neither argument is changed.

        If b has several columns then so has x, the report is that of the worst, and
        `report.columns` holds them all. `monitor(iteration, residual)` is called after each
        iteration, and ends the solve by returning something true. With `trans` "T" the matrix is
        the transpose of A, and with "H" its conjugate transpose.

        Raises:
            ConvergenceError: If any column has not converged, even because the monitor ended it.
                With `check=False` the best iterate is returned, and `report.converged` tells.
        """
        turned = self._conjugation(trans)
        given = _arrays.numbers(b, "b")
        layout = Layout.of(given, "b", self._system.rows, self._system.is_complex)
        rhs = layout.pack(turned(given), "b")
        guess = None if x0 is None else turned(_arrays.numbers(x0, "x0"))
        x = np.zeros_like(rhs) if guess is None else layout.pack(guess, "x0")
        report = report_of(self._core.solve(rhs, x, trans != "N", monitor))
        solution = Solution(turned(layout.unpack(x)), report)
        if check and not report.converged:
            raise ConvergenceError(*solution)
        return solution

    def apply(self, r: ArrayLike, *, trans: Trans = "N") -> NDArray[Any]:
        """One application of the preconditioner: an approximation of inv(A) r.

        The preconditioner M of a complex system's real form may treat real and imaginary parts
        differently, and a complex Krylov method needs M(i r) = i M(r). So this applies the part
        of M that is linear over the complex numbers, (M(r) - i M(i r)) / 2. It is the mean of two
        approximations of inv(A) that are equally good, and so is no further from it than M is.
        """
        turned = self._conjugation(trans)
        given = turned(_arrays.numbers(r, "r"))
        transposed = trans != "N"
        z = self._apply_real_form(given, transposed)
        if self._system.is_complex:
            z = (z - 1j * self._apply_real_form(1j * given, transposed)) / 2
        return turned(z)

    def _apply_real_form(self, r: NDArray[Any], transposed: bool) -> NDArray[Any]:
        layout = Layout.of(r, "r", self._system.rows, self._system.is_complex)
        columns = layout.pack(r, "r")
        for column in columns.reshape(
            -1, self._system.rows * (2 if self._system.is_complex else 1)
        ):
            self._core.apply(column, column, transposed)
        return layout.unpack(columns)

    def _conjugation(self, trans: Trans) -> Callable[[NDArray[Any]], NDArray[Any]]:
        """The real form's transpose is the conjugate one, so the plain one conjugates b and x."""
        if trans not in ("N", "T", "H"):
            raise _core.InputError(f'trans is {trans!r}; expected "N", "T" or "H"')
        return np.conjugate if trans == "T" and self._system.is_complex else lambda x: x

    @property
    def preconditioner(self) -> "LinearOperator[Any]":
        """`apply` as the argument M of SciPy's Krylov methods. It follows later updates."""
        return LinearOperator(
            (self._system.rows, self._system.rows),
            matvec=self.apply,
            rmatvec=lambda r: self.apply(r, trans="H"),
            dtype=np.complex128 if self._system.is_complex else np.float64,
        )

    @property
    def recipe(self) -> Recipe:
        """The recipe in use, with every option spelt out."""
        return recipe_of(self._core.recipe())

    @property
    def reasons(self) -> list[str]:
        """For people: what was found in the system, and why the recipe was chosen."""
        return self._core.reasons()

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
    check: bool = True,
    **options: Any,
) -> Solution:
    """Set up a `Solver`, which explains the arguments, and solve once."""
    return Solver(system, fields, recipe, **options).solve(b, x0, monitor=monitor, check=check)


def preconditioner(
    system: "System | Matrix | Blocks",
    fields: "Fields | None" = None,
    recipe: str | Recipe = "auto",
    **options: Any,
) -> "LinearOperator[Any]":
    """Set up a `Solver`, which explains the arguments, and return its preconditioner."""
    return Solver(system, fields, recipe, **options).preconditioner


def approximate_inverse(
    matrix: Matrix, inner: StrategyLike = "amg", **description: Any
) -> "LinearOperator[Any]":
    """One of the inner solvers, set up on a matrix of your own, as for use in an `InnerSolver`.

    The keywords are those of `System.describe`.
    """
    system = System(matrix)
    system.describe("x", **description)
    return Solver(system, recipe=Recipe([Stage("x", inner)])).preconditioner
