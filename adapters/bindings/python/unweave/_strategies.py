"""Strategies written in Python."""

import itertools
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

from ._arrays import Reals, SparseParts, from_parts, returning_vectors, sparse_parts
from ._core import Pattern, RecipeError


@dataclass(frozen=True, eq=False)
class InnerSolver:
    """The approximate inverse of a stage's pivot.

    Attributes:
        build: Called whenever the pivot is to be set up, with a copy of it as a `csr_array`. It
            returns a function of a vector, a `LinearOperator`, or an object with a method `solve`.
        linear: Whether that is one fixed linear map. If not, the Krylov method must be flexible.
        symmetric: Whether it is also symmetric, as CG and MINRES need.
    """

    build: Callable[[Any], Any]
    linear: bool = False
    symmetric: bool = False
    _kind: ClassVar[str] = "inner solver"

    def _call(self, pivot: SparseParts) -> tuple[Callable[[Reals], Reals], bool, bool]:
        built = self.build(from_parts(pivot))
        function = getattr(built, "solve", built)
        if not callable(function):
            raise RecipeError(
                f"an inner solver built an object of type {type(built).__name__}; expected a "
                "function, a LinearOperator, or an object with a method solve"
            )
        apply = returning_vectors(function, "an inner solver")
        return apply, bool(self.linear), bool(self.symmetric)


@dataclass(frozen=True, eq=False)
class SchurUpdate:
    """What eliminating a stage adds to a later block.

    Attributes:
        term: Called as `term(lower, pivot, upper)` with three sparse arrays. It returns a sparse
            approximation of -lower inv(pivot) upper.
        off_diagonal: If false, it is asked about diagonal blocks only, and the others stay.
    """

    term: Callable[[Any, Any, Any], Any]
    off_diagonal: bool = True
    _kind: ClassVar[str] = "schur update"

    def _call(self, *blocks: SparseParts) -> SparseParts:
        return sparse_parts(self.term(*map(from_parts, blocks)), "the result of a Schur update")


@dataclass(frozen=True, eq=False)
class PatternSearch:
    """Chooses the sparsity pattern of each row of an explicit factor.

    Attributes:
        grow: Called for each row with its `Pattern`, which is empty and which it adds to.
    """

    grow: Callable[[Pattern], object]
    _kind: ClassVar[str] = "pattern search"


PythonStrategy: TypeAlias = InnerSolver | SchurUpdate | PatternSearch


def strategy_of(function: Callable[..., Any], key: str) -> PythonStrategy:
    """What a bare function stands for under this key of a recipe."""
    if key in ("pivot", "between", "decoupling", "partition"):
        raise RecipeError(
            f'"{key}" is given a function; expected a name or a Strategy. Inner solvers, Schur '
            "updates and pattern searches can be written in Python"
        )
    if key == "schur":
        return SchurUpdate(function)
    return PatternSearch(function) if key == "search" else InnerSolver(function)


# The extension's recipes are plain data, so they know these objects only by serial numbers.
_serials: "weakref.WeakKeyDictionary[PythonStrategy, int]" = weakref.WeakKeyDictionary()
_strategies: "weakref.WeakValueDictionary[int, PythonStrategy]" = weakref.WeakValueDictionary()
_counter = itertools.count()


def serial_of(strategy: PythonStrategy) -> int:
    serial = _serials.setdefault(strategy, next(_counter))
    _strategies[serial] = strategy
    return serial


def with_serial(serial: int, kind: str | None = None) -> PythonStrategy:
    """The live object with this number, which must be of the kind if one is given."""
    strategy = _strategies.get(serial)
    if strategy is None:
        raise RecipeError(
            'the type "python" must be given as an InnerSolver, a SchurUpdate or a PatternSearch'
        )
    if kind not in (None, strategy._kind):
        raise RecipeError(f"the {kind} is given as a {type(strategy).__name__}")
    return strategy
