"""scikit-fem: `solve(*condense(A, b, D=D), solver=unweave.hosts.skfem.solver(basis, D=D))`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import InputError
from .._system import System
from ._fields import HostField, Indices, described_system, named, nodal_field
from ._simulation import Simulation


def _fields_of(basis: Any, rows: Indices) -> Iterator[HostField]:
    """Those of a basis whose unknowns have these numbers."""
    import skfem

    if isinstance(basis, Sequence) or hasattr(basis, "bases"):
        start = 0
        for part in getattr(basis, "bases", basis):
            yield from _fields_of(part, rows[start : start + part.N])
            start += part.N
    elif isinstance(basis.elem, skfem.ElementComposite):
        for part, own in zip(basis.split_bases(), basis.split_indices(), strict=True):
            yield from _fields_of(part, rows[own])
    elif isinstance(basis.elem, skfem.ElementVector):
        components = np.empty(basis.N, dtype=int)
        for component, own in enumerate(basis.split_indices()):
            components[own] = component
        points = getattr(basis, "doflocs", np.full((1, basis.N), np.nan))
        yield nodal_field("", rows, components, points.T)
    else:
        yield HostField("", rows)


def _indices_of(dofs: Any) -> Indices:
    if isinstance(dofs, Mapping):
        return np.unique(np.concatenate([view.flatten() for view in dofs.values()]))
    return np.asarray(dofs.flatten())


class LinearSolver(Simulation):
    """What `solver` returns."""

    def __init__(
        self, basis: Any, free: Indices, names: Sequence[str] | None, options: dict[str, Any]
    ) -> None:
        super().__init__(options)
        self._basis, self._free, self._names = basis, free, names

    def __call__(self, matrix: Any, b: NDArray[Any]) -> NDArray[Any]:
        if matrix.shape[0] != len(self._free):
            raise InputError(
                f"the matrix has {matrix.shape[0]} rows, and the basis {len(self._free)} free "
                "unknowns; give the solver the same D or I as condense"
            )

        def describe(threads: int) -> System:
            fields = list(_fields_of(self._basis, np.arange(_size_of(self._basis))))
            return described_system(matrix, named(fields, self._names), self._free, None, threads)

        parts = self._basis if isinstance(self._basis, Sequence) else [self._basis]
        layout = (self._free.tobytes(), str(self._names), *(part.N for part in parts))
        self.set_matrix(matrix, parts[0], layout, describe)
        return self.solve(b).reshape(b.shape)


def _size_of(basis: Any) -> int:
    return int(sum(part.N for part in basis) if isinstance(basis, Sequence) else basis.N)


def solver(
    basis: Any,
    *,
    D: Any = None,
    I: Any = None,  # noqa: E741
    names: Sequence[str] | None = None,
    **options: Any,
) -> LinearSolver:
    """The argument `solver` of `skfem.solve`.

    Args:
        basis: That of the matrix, or a list with that of each block row.
        D, I: What `condense` was given, if it was called.
        names: For the fields, which are otherwise "0", "1" and so on.
        **options: As `unweave.Solver` takes them.
    """
    if D is not None and I is not None:
        raise InputError("both D and I are given; expected the one that condense was given")
    is_free = np.ones(_size_of(basis), dtype=bool)
    if D is not None:
        is_free[_indices_of(D)] = False
    free = np.flatnonzero(is_free) if I is None else _indices_of(I)
    return LinearSolver(basis, free, names, options)
