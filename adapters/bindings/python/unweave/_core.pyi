from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Reals: TypeAlias = NDArray[np.float64]
_Labels: TypeAlias = NDArray[np.int32]
_Sparse: TypeAlias = tuple[int, int, NDArray[Any], NDArray[Any], _Reals]
_Tree: TypeAlias = dict[str, Any]

version: str

class Error(Exception):
    """The base of unweave's exceptions."""

class InputError(Error, ValueError):
    """A malformed matrix, vector or argument."""

class RecipeError(Error, ValueError):
    """A recipe that is malformed, or that does not fit its system."""

class PivotError(Error):
    """A pivot that is singular, or lacks a property that its solver needs."""

class LimitError(Error):
    """Work that would pass a limit of size or memory."""

class Block:
    @staticmethod
    def sparse(parts: _Sparse, threads: int, /) -> Block: ...
    @staticmethod
    def matrix_free(rows: int, cols: int, function: Callable[[_Reals], _Reals], /) -> Block: ...

class System:
    @staticmethod
    def of_fields(sizes: Sequence[tuple[str, int]], /) -> System: ...
    @staticmethod
    def of_labels(
        parts: _Sparse, names: Sequence[str], labels: _Labels, equations: _Labels, threads: int, /
    ) -> System: ...
    def size_of(self, field: str, /) -> int: ...
    def set_block(self, row: str, column: str, block: Block, /) -> None: ...
    def attach(self, name: str, row: str, column: str, block: Block, /) -> None: ...
    def describe(
        self,
        field: str,
        components: int,
        component_labels: _Labels,
        coordinates: _Reals,
        dimension: int,
        near_null_space: Sequence[_Reals],
        null_space: Sequence[_Reals],
        derivatives: Sequence[Block],
        vertices: _Reals,
        /,
    ) -> None: ...
    def real_form(self, imaginary: System, /) -> System: ...
    def described_like(self, model: System, /) -> System: ...

class Pattern:
    """The index set J on which one row x of an explicit factor solves x[J] P[J, J] = r[J]."""

    def indices(self) -> _Labels:
        """J, in the order added."""

    def reach(self, level: int, /) -> _Labels:
        """The entries of r at level 1, and their neighbours at each further level."""

    def add(self, indices: Sequence[int] | NDArray[np.integer[Any]], /) -> None:
        """Add those that J lacks and the factor allows."""

    def confine_to(self, indices: Sequence[int] | NDArray[np.integer[Any]], /) -> None:
        """From now on, only these are candidates."""

    def residual(self) -> float:
        """The norm of r - x P over that of r, both scaled by the pivot's diagonal."""

    def candidates(self) -> tuple[_Labels, _Reals]:
        """The indices that could join J, and the magnitudes of their entries in that residual."""

    def add_largest(self, count: int, /) -> bool:
        """Add so many of the best candidates. It returns whether J grew."""

class Findings:
    def names(self) -> list[str]: ...
    def size_of(self, field: str, /) -> int: ...
    def has(self, row: str, column: str, /) -> bool: ...
    def block(self, row: str, column: str, /) -> _Sparse | None: ...
    def character(self, field: str, /) -> str: ...
    def is_symmetric(self, field: str, /) -> bool: ...
    def is_convective(self, field: str, /) -> bool: ...
    def is_definite_pair(self, first: str, second: str, /) -> bool: ...

class Solver:
    def __init__(
        self,
        system: System,
        recipe: str | _Tree,
        order: Sequence[str],
        edits: Sequence[str],
        rules: Sequence[tuple[str, Callable[[Findings], object]]],
        options: _Tree,
        /,
    ) -> None: ...
    def set_options(self, options: _Tree, /) -> None: ...
    def update(self, system: System, /) -> None: ...
    def apply(self, r: _Reals, z: _Reals, transposed: bool, /) -> None: ...
    def solve(
        self,
        b: _Reals,
        x: _Reals,
        transposed: bool,
        monitor: Callable[[int, float], object] | None,
        /,
    ) -> _Tree: ...
    def recipe(self) -> _Tree: ...
    def plan(self) -> str: ...
    def reasons(self) -> list[str]: ...
    def rebuilt(self) -> list[str]: ...

def orders(
    system: System,
    b: _Reals,
    recipe: str | _Tree,
    edits: Sequence[str],
    options: _Tree,
    trial_iterations: int,
    budget: int,
    vary_shapes: bool,
    vary_updates: bool,
    most_solves: float,
    progress: Callable[[str], object],
    /,
) -> _Tree: ...
def recipe_names() -> list[str]:
    """The names that a solver takes in place of a Recipe."""

def spell_out(recipe: _Tree, /) -> _Tree: ...
def to_toml(recipe: _Tree, /) -> str: ...
def from_toml(text: str, /) -> _Tree: ...
def read_recipe(path: str, /) -> _Tree: ...
def edited(recipe: _Tree, edit: str, /) -> _Tree: ...
def convergence_svg(runs: Sequence[tuple[str, Sequence[float]]], /) -> str: ...
