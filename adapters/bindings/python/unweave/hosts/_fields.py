"""What a host knows of its unknowns, and the `System` that it makes with a matrix."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._arrays import Reals
from .._core import InputError
from .._system import System

Indices: TypeAlias = NDArray[np.integer[Any]]


@dataclass
class HostField:
    """A field in the host's numbering, before any unknown is removed.

    Attributes:
        name: The host's, or a number.
        rows: The host's number of each unknown. The arrays below follow this order.
        components: The component of each unknown, for a vector field.
        motions: The rigid motions, one in each row.
        gradient, curl, vertices: As `System.describe` takes them.
    """

    name: str
    rows: Indices
    components: Indices | None = None
    motions: Reals | None = None
    gradient: Any = None
    curl: Any = None
    vertices: Reals | None = None

    def description(self, kept: Indices) -> dict[str, Any]:
        """The keywords of `System.describe`, for these positions in `rows`."""
        keywords: dict[str, Any] = {}
        if self.components is not None:
            count = int(self.components.max()) + 1
            labels = self.components[kept]
            by_nodes = len(kept) % count == 0 and np.all(labels == np.arange(len(kept)) % count)
            keywords.update(components=count, component_labels=() if by_nodes else labels)
        if self.motions is not None:
            keywords["near_null_space"] = list(self.motions[:, kept])
        if self.curl is not None:
            keywords.update(gradient=self.gradient, curl=self.curl[kept], vertices=self.vertices)
        elif self.gradient is not None:
            keywords.update(gradient=self.gradient[kept], vertices=self.vertices)
        return keywords


def motion_matrices(dimension: int) -> list[tuple[Reals, Reals]]:
    """The pairs (W, t) of the rigid motions W x + t: the translations, and then the rotations."""
    axes = np.eye(dimension)
    turns = [np.outer(b, a) - np.outer(a, b) for a, b in itertools.combinations(axes, 2)]
    return [(0 * axes, axis) for axis in axes] + [(turn, np.zeros(dimension)) for turn in turns]


def nodal_field(name: str, rows: Indices, components: Indices, points: Reals) -> HostField:
    """A field whose unknowns are values of these components at these points, one in each row."""
    count = int(components.max(initial=0)) + 1
    if count == 1:
        return HostField(name, rows)
    if count != points.shape[1] or not np.all(np.isfinite(points)):
        return HostField(name, rows, components)
    centred = points - points.mean(axis=0)
    motions = [
        np.einsum("ij,ij->i", turn[components], centred) + shift[components]
        for turn, shift in motion_matrices(count)
    ]
    return HostField(name, rows, components, np.array(motions))


def named(fields: Sequence[HostField], names: Sequence[str] | None) -> Sequence[HostField]:
    """The fields with these names, or with their own made distinct."""
    given = [field.name for field in fields]
    if names is None:
        names = [
            name if name and given.count(name) == 1 else f"{name}_{k}".lstrip("_")
            for k, name in enumerate(given)
        ]
    if len(names) != len(fields) or len(set(names)) != len(names):
        raise InputError(f"names is {names!r}; expected {len(fields)} different ones")
    for field, name in zip(fields, names, strict=True):
        field.name = name
    return fields


def described_system(
    matrix: Any,
    fields: Sequence[HostField],
    free: Indices | None = None,
    equations: dict[str, Indices] | None = None,
    threads: int = 0,
) -> System:
    """The system of a matrix whose columns are the host's unknowns `free`, by default all."""
    total = sum(len(field.rows) for field in fields)
    free = np.arange(total) if free is None else free
    if matrix.shape[0] != len(free):
        raise InputError(f"the matrix has {matrix.shape[0]} rows; expected {len(free)}")
    column_of = np.full(total, -1)
    column_of[free] = np.arange(len(free))
    columns = {field.name: column_of[field.rows] for field in fields}
    present = {name: own[own >= 0] for name, own in columns.items()}
    system = System(matrix, present, equations=equations, threads=threads)
    for field in fields:
        own = columns[field.name]
        kept = np.argsort(own)[np.count_nonzero(own < 0) :]
        if len(kept) > 0:
            system.describe(field.name, **field.description(kept))
    return system
