"""One solver over a host's whole run.

The line that names unweave is often inside the host's loop, so each pass makes a new adapter. Its
`Solver` therefore outlives it, and waits for the next adapter of the same space or variable. Two
adapters that are in use at the same time never share one.
"""

import weakref
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import ArrayLike, NDArray

from .._report import Report
from .._solver import Solver, Trans
from .._system import System


@dataclass
class _Remembered:
    """What is kept for as long as an object of the host lives. It must not refer to that."""

    layout: Hashable = None
    system: System | None = None  # The latest, which has the descriptions of that layout.
    idle: list[tuple[Solver, dict[str, Any]]] = field(default_factory=list)  # At most one.

    def take_back(self, solver: Solver, options: dict[str, Any]) -> None:
        self.idle[:] = [(solver, options)]

    def lend(self, options: dict[str, Any]) -> Solver | None:
        """The idle solver, if it has these options. No two threads get the same."""
        try:
            solver, its_options = self.idle.pop()
        except IndexError:
            return None
        return solver if its_options == options else None


_remembered: dict[int, _Remembered] = {}


def _remembered_of(owner: object) -> _Remembered:
    # Many hosts overload ==, so their objects cannot be keys.
    if id(owner) not in _remembered:
        _remembered[id(owner)] = _Remembered()
        weakref.finalize(owner, _remembered.pop, id(owner))
    return _remembered[id(owner)]


class Simulation:
    """The linear solves of one problem of a host.

    Attributes:
        system: The latest matrix with all that the host knows of it, or None.
        report: That of the latest solve, or None.
    """

    def __init__(self, options: dict[str, Any]) -> None:
        self.system: System | None = None
        self.report: Report | None = None
        self._options = options
        self._remembered = _Remembered()
        self._solver: Solver | None = None
        self._loan: weakref.finalize[Any, Simulation] | None = None
        self._is_current = False

    def set_matrix(
        self, matrix: Any, owner: object, layout: Hashable, describe: Callable[[int], System]
    ) -> None:
        """Copy the matrix. It is set up when it is first used.

        Args:
            matrix: That of the solves to come.
            owner: The host's object that lasts as long as the problem does.
            layout: It changes whenever the fields do.
            describe: Makes the system of `matrix` on so many threads, for a layout that is new.
        """
        known = self._remembered = _remembered_of(owner)
        if known.system is not None and known.layout == layout:
            self.system = known.system.with_matrix(matrix)
        else:
            self.system = describe(self._options.get("threads", 0))
        known.layout, known.system = layout, self.system
        self._is_current = False

    @property
    def solver(self) -> Solver:
        """The `Solver`, set up for the latest matrix."""
        if self.system is None:
            raise AttributeError("there is no solver before the host has given a matrix")
        if self._solver is None or not self._is_current:
            self._solver = self._set_up(self.system)
            self._is_current = True
            if self._loan is not None:
                self._loan.detach()
            self._loan = weakref.finalize(
                self, self._remembered.take_back, self._solver, self._options
            )
        return self._solver

    def _set_up(self, system: System) -> Solver:
        solver = self._solver or self._remembered.lend(self._options)
        if solver is None or not solver._accepts(system):
            return Solver(system, **self._options)
        solver.update(system)
        return solver

    def solve(self, b: ArrayLike, x0: ArrayLike | None = None, trans: Trans = "N") -> NDArray[Any]:
        """The solution. A solve that fails raises a `ConvergenceError`."""
        self.report = None
        x, self.report = self.solver.solve(b, x0, trans=trans)
        return x
