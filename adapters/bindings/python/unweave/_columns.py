"""The user's vectors, which may be several and complex, as the real columns of a solver."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Reals
from ._core import InputError


@dataclass(frozen=True)
class Layout:
    """How the vectors of one call are passed.

    A complex matrix is solved in its real form, whose rows are real and imaginary parts in turn.
    With a real matrix, the two parts of a complex vector are two columns.
    """

    rows: int
    count: int
    has_complex_matrix: bool
    has_complex_vectors: bool

    @classmethod
    def of(cls, given: NDArray[Any], what: str, rows: int, has_complex_matrix: bool) -> "Layout":
        if given.ndim not in (1, 2) or 0 in given.shape[1:]:
            raise InputError(f"{what} has the shape {given.shape}; expected one or more columns")
        count = given.shape[1] if given.ndim == 2 else 1
        return cls(rows, count, has_complex_matrix, has_complex_matrix or given.dtype.kind == "c")

    def pack(self, given: NDArray[Any], what: str) -> Reals:
        """A copy, with one column after the other."""
        if given.ndim == 1 and self.count == 1 and len(given) != self.rows:
            raise InputError(f"{what} has {len(given)} entries; the system has {self.rows} rows")
        if given.shape[:1] != (self.rows,) or given.size != self.rows * self.count:
            raise InputError(
                f"{what} has the shape {given.shape}; expected {(self.rows, self.count)}"
            )
        if given.dtype.kind == "c" and not self.has_complex_vectors:
            raise InputError(f"{what} is complex, and the system and b are real")
        columns = given.reshape(self.rows, self.count).T
        if self.has_complex_matrix:
            return np.array(columns, dtype=np.complex128, order="C").view(np.float64).ravel()
        if self.has_complex_vectors:
            columns = np.stack([columns.real, columns.imag], axis=1)
        return np.array(columns, dtype=np.float64, order="C").ravel()

    def unpack(self, packed: Reals) -> NDArray[Any]:
        """One vector, or several side by side."""
        columns: NDArray[Any] = packed.view(np.complex128) if self.has_complex_matrix else packed
        columns = columns.reshape(-1, self.rows)
        if self.has_complex_vectors and not self.has_complex_matrix:
            columns = columns[::2] + 1j * columns[1::2]
        return columns[0] if self.count == 1 else columns.T
