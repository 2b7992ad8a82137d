"""Block systems, from one matrix or from nested lists of blocks."""

import copy
import numbers
import operator
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse.linalg import LinearOperator

from . import _arrays, _core
from ._arrays import Matrix
from ._core import InputError

Blocks: TypeAlias = "Sequence[Sequence[Matrix | LinearOperator[Any] | None]]"
Fields: TypeAlias = "Mapping[str, int | ArrayLike] | Sequence[str] | Sequence[int] | NDArray[Any]"


class _Labels(NamedTuple):
    names: list[str]
    of_row: NDArray[np.int32]
    of_equation: NDArray[np.int32] = np.empty(0, dtype=np.int32)

    def are_in_order(self) -> bool:
        return all(np.all(np.diff(labels) >= 0) for labels in (self.of_row, self.of_equation))


class System:
    """Named fields and the blocks between them. It copies the entries.

    A complex system is solved in its real form, in which each field u is two, u_re and u_im.

    Args:
        matrix: One square matrix, or nested lists of blocks as `scipy.sparse.bmat` takes them. A
            block may be None for zero, or a `LinearOperator` for a matrix-free one.
        fields: For blocks, a name for each block row; by default "0", "1" and so on. For one
            matrix, a label for each row, or a dict that gives each name its number of consecutive
            rows or the indices of its rows; by default all rows are one field, "x". A field may
            have no rows.
        equations: For one matrix whose equations are in another order than its unknowns, the field
            of each equation, in any of the forms of `fields`. That then labels the unknowns alone.
        threads: For copying and splitting the matrix. 0 leaves it to OpenMP.
    """

    def __init__(
        self,
        matrix: "Matrix | Blocks",
        fields: "Fields | None" = None,
        *,
        equations: "Fields | None" = None,
        threads: int = 0,
    ) -> None:
        self._threads = operator.index(threads)
        self._labels: _Labels | None = None
        if isinstance(matrix, list | tuple):
            if equations is not None:
                raise InputError("equations is given with blocks, whose rows say whose they are")
            self._names = _block_names(fields, len(matrix))
        else:
            matrix = _arrays.as_csr(matrix, "the matrix")
            self._labels = _labels_of(fields, matrix.shape[0])
            if equations is not None:
                self._labels = _with_equations(self._labels, equations)
            self._names = self._labels.names
        self._core, self._imaginary = self._parts_of(matrix, self._labels)
        self._rows = sum(self.fields.values())

    def _parts_of(
        self, matrix: Any, labels: _Labels | None
    ) -> tuple[_core.System, _core.System | None]:
        """The real part, and the imaginary one if there is any. Without labels it has blocks."""

        def part(which: _arrays.Part) -> _core.System:
            if labels is None:
                return _from_blocks(matrix, self._names, self._threads, which)
            parts = _arrays.sparse_parts(matrix, "the matrix", which)
            return _core.System.of_labels(
                parts, labels.names, labels.of_row, labels.of_equation, self._threads
            )

        real = part("real")
        blocks = [matrix] if labels else [block for row in matrix for block in row]
        return real, part("imag") if any(map(_arrays.is_complex, blocks)) else None

    def _solved_form(self) -> _core.System:
        return self._core if self._imaginary is None else self._core.real_form(self._imaginary)

    @property
    def is_complex(self) -> bool:
        """Whether any entries were given as complex numbers."""
        return self._imaginary is not None

    @property
    def fields(self) -> dict[str, int]:
        """The number of rows of each field."""
        return {name: self._core.size_of(name) for name in self._names}

    @property
    def rows(self) -> int:
        """The number of rows in all."""
        return self._rows

    def describe(
        self,
        field: str,
        *,
        components: int = 1,
        component_labels: ArrayLike = (),
        coordinates: ArrayLike | None = None,
        near_null_space: Sequence[ArrayLike] = (),
        null_space: Sequence[ArrayLike] = (),
        gradient: "Matrix | None" = None,
        curl: "Matrix | None" = None,
        vertices: ArrayLike = (),
    ) -> None:
        """Replace what is known about a field beyond the matrix, for its rows in ascending order.

        Args:
            field: Its name.
            components: The unknowns per node, stored xyzxyz.
            component_labels: The component of each row, for any other storage.
            coordinates: A row for each node or, with `component_labels`, for each unknown.
            near_null_space: Vectors that the diagonal block nearly annihilates, for multigrid.
            null_space: Vectors that, with zeros in the other fields, the system annihilates.
            gradient: For a field on edges or faces, the discrete gradient: edges by vertices.
            curl: For a field on faces in three dimensions, the discrete curl: faces by edges.
            vertices: With `gradient`, a row of coordinates for each vertex.
        """
        if gradient is None and curl is not None:
            raise InputError("curl is given without gradient")
        derivatives = [
            _core.Block.sparse(_arrays.sparse_parts(matrix, what), self._threads)
            for matrix, what in ((gradient, "gradient"), (curl, "curl"))
            if matrix is not None
        ]
        points = _arrays.reals(
            np.empty((0, 0)) if coordinates is None else coordinates, "coordinates"
        )
        if points.ndim != 2:
            raise InputError(f"coordinates has the shape {points.shape}; expected a row per node")
        self._core.describe(
            field,
            components,
            _arrays.indices(component_labels, components, "component_labels"),
            points.ravel(),
            points.shape[1],
            [_arrays.vector(each, "a near-null vector") for each in near_null_space],
            [_arrays.vector(each, "a null vector") for each in null_space],
            derivatives,
            _arrays.reals(vertices, "vertices").ravel(),
        )

    def attach(self, name: str, row: str, column: str, matrix: Matrix) -> None:
        """Add a matrix of the shape of block (row, column), which a recipe may use by this name."""
        parts = _arrays.sparse_parts(matrix, f'the matrix "{name}"')
        self._core.attach(name, row, column, _core.Block.sparse(parts, self._threads))

    def with_matrix(self, matrix: "Matrix | Blocks") -> "System":
        """A system with the same fields, descriptions and attached matrices, and other entries."""
        if isinstance(matrix, list | tuple):
            if self._labels is not None and not self._labels.are_in_order():
                raise InputError("the fields are interleaved; expected one matrix, not blocks")
            labels = None
        else:
            labels = self._labels or _labels_of(self.fields, self.rows)
        result = copy.copy(self)
        entries, result._imaginary = self._parts_of(matrix, labels)
        result._core = entries.described_like(self._core)
        return result

    def __repr__(self) -> str:
        return f"<unweave.System with the fields {self.fields}>"


def system_of(given: "System | Matrix | Blocks", fields: "Fields | None", threads: Any) -> System:
    """The first argument of a solver as a `System`."""
    if not isinstance(given, System):
        # The solver has its own words for a count that is no integer.
        return System(given, fields, threads=threads if isinstance(threads, int) else 0)
    if fields is not None:
        raise InputError("fields is given with a System, which has its own")
    return given


def _with_equations(unknowns: _Labels, equations: Fields) -> _Labels:
    own = _labels_of(equations, len(unknowns.of_row), "equations")
    for name in own.names:
        if name not in unknowns.names:
            raise InputError(f'equations names "{name}"; the fields are {unknowns.names}')
    positions = np.array([unknowns.names.index(name) for name in own.names], dtype=np.int32)
    if len(own.of_row) == 0:
        raise InputError("equations is empty; expected a label for each row")
    return unknowns._replace(of_equation=positions[own.of_row])


def _labels_of(fields: "Fields | None", rows: int, what: str = "fields") -> _Labels:
    if fields is None:
        return _Labels(["x"], np.zeros(rows, dtype=np.int32))
    if isinstance(fields, Mapping):
        names = _arrays.names(list(fields), f"the keys of {what}")
        return _Labels(names, _labels_of_sets(fields, rows))
    given = np.asarray(fields)
    if given.ndim != 1 or given.dtype.kind not in "iuUO":
        raise InputError(f"{what} is no dict, nor a string or an integer for each row")
    if given.dtype.kind == "O":
        given = given.astype(str)
    values, first, labels = np.unique(given, return_index=True, return_inverse=True)
    # As in a file of fields: numbers are ordered by their values, and names as they first appear.
    order = np.argsort(first) if given.dtype.kind == "U" else np.arange(len(values))
    names = [str(value) for value in values[order]]
    return _Labels(names, np.argsort(order)[labels].astype(np.int32))


def _labels_of_sets(fields: Mapping[str, Any], rows: int) -> NDArray[np.int32]:
    if all(isinstance(size, numbers.Integral) for size in fields.values()):
        sizes = list(fields.values())
        if sum(sizes) != rows or min(sizes, default=0) < 0:
            raise InputError(f"the fields have {sizes} rows; expected {rows} in all")
        return np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
    labels = np.full(rows, -1, dtype=np.int32)
    for label, (name, given) in enumerate(fields.items()):
        own = _arrays.indices(given, rows, f'the list of the rows of "{name}"')
        taken = own[labels[own] >= 0]
        if taken.size > 0:
            raise InputError(f'row {taken[0]} is in "{name}" and in an earlier field')
        labels[own] = label
    if np.any(labels < 0):
        raise InputError(f"row {np.argmin(labels)} is in no field")
    return labels


def _block_names(fields: Any, count: int) -> list[str]:
    return [str(k) for k in range(count)] if fields is None else _arrays.names(fields, "fields")


def _block_of(block: Any, what: str, threads: int, part: _arrays.Part) -> _core.Block | None:
    if part == "imag" and not _arrays.is_complex(block):
        return None
    if isinstance(block, LinearOperator):
        rows, cols = block.shape
        return _core.Block.matrix_free(rows, cols, _arrays.returning_vectors(block.matvec, what))
    parts = _arrays.sparse_parts(block, what, part)
    try:
        made = _core.Block.sparse(parts, threads)
    except InputError as error:
        raise InputError(f"{what}: {error}") from None
    return made if parts[-1].any() else None


def _from_blocks(
    blocks: Sequence[Any], names: list[str], threads: int, part: _arrays.Part
) -> _core.System:
    count = len(names)
    if len(blocks) != count or not all(
        isinstance(row, list | tuple) and len(row) == count for row in blocks
    ):
        raise InputError(f"expected {count} lists of {count} blocks, for the fields {names}")
    sizes: dict[int, int] = {}
    made = []
    for i, j in np.ndindex(count, count):
        if blocks[i][j] is None:
            continue
        what = f"block ({names[i]}, {names[j]})"
        made.append((names[i], names[j], _block_of(blocks[i][j], what, threads, part)))
        for field, size in zip((i, j), blocks[i][j].shape, strict=True):
            if sizes.setdefault(field, size) != size:
                raise InputError(
                    f"{what} has the shape {blocks[i][j].shape}; "
                    f'by an earlier block, "{names[field]}" has {sizes[field]} rows'
                )
    system = _core.System.of_fields([(name, sizes.get(k, 0)) for k, name in enumerate(names)])
    for row, column, block in made:
        if block is not None:
            system.set_block(row, column, block)
    return system
