"""Stand-ins for the direct solvers of `scipy.sparse.linalg`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from . import _arrays
from ._report import Report
from ._solver import Solver, Trans
from ._system import Fields, System


class Factorized:
    """The function that `factorized` returns. Like SciPy's `SuperLU`, it has `solve` and `shape`.

    Attributes:
        solver: The `Solver` behind it.
        report: That of the latest solve, or None.
    """

    def __init__(self, matrix: Any, solver: Solver) -> None:
        self.solver = solver
        self.report: Report | None = None
        self.shape: tuple[int, int] = matrix.shape
        self._type = matrix.dtype

    def solve(self, rhs: ArrayLike, trans: Trans = "N") -> NDArray[Any]:
        """The solution, in the shape of `rhs`."""
        b = _arrays.numbers(rhs, "b")
        kind = np.result_type(self._type, b.dtype, np.float32)
        if b.shape == (self.shape[0], 0):
            return np.empty(b.shape, kind)
        x, self.report = self.solver.solve(b, trans=trans)
        return x.reshape(b.shape).astype(kind, copy=False)

    __call__ = solve


def _matrix_of(given: Any) -> Any:
    is_nested = isinstance(given, Sequence)
    return _arrays.as_csr(_arrays.numbers(given, "A") if is_nested else given, "A")


def factorized(
    A: Any, fields: "Fields | None" = None, *, equations: "Fields | None" = None, **options: Any
) -> Factorized:
    """A function that solves A x = b, as `scipy.sparse.linalg.factorized` returns one.

    `System` explains `fields` and `equations`, and `Solver` the options.
    """
    matrix = _matrix_of(A)
    return Factorized(matrix, Solver(System(matrix, fields, equations=equations), **options))


def spsolve(
    A: Any,
    b: Any,
    fields: "Fields | None" = None,
    *,
    permc_spec: str | None = None,
    use_umfpack: bool = True,
    **options: Any,
) -> Any:
    """The solution of A x = b, as `scipy.sparse.linalg.spsolve` returns it.

    One column gives a vector, and several sparse ones a sparse matrix. `permc_spec` and
    `use_umfpack` have no effect. `factorized` explains the other arguments.

    Raises:
        ConvergenceError, PivotError: Where SciPy would warn of a singular matrix and return NaN.
    """
    is_sparse = scipy.sparse.issparse(b)
    x = factorized(A, fields, **options)(b.toarray() if is_sparse else b)
    if x.ndim == 1 or x.shape[1] == 1:
        return x.ravel()
    is_array = not scipy.sparse.isspmatrix(A)
    return (scipy.sparse.csc_array if is_array else scipy.sparse.csc_matrix)(x) if is_sparse else x
