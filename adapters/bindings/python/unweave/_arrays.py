"""Whatever the user passes, as the arrays that the extension takes."""

from collections.abc import Callable, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from ._core import InputError

Reals: TypeAlias = NDArray[np.float64]
SparseParts: TypeAlias = tuple[int, int, NDArray[Any], NDArray[Any], Reals]
Part: TypeAlias = Literal["real", "imag"]
Matrix: TypeAlias = "scipy.sparse.sparray | scipy.sparse.spmatrix | NDArray[Any]"


def _array_of(values: ArrayLike, kinds: str, what: str, expected: str) -> NDArray[Any]:
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{what} is no array: {error}") from error
    if array.size > 0 and array.dtype.kind not in kinds:
        raise InputError(f"{what} has the type {array.dtype}; expected {expected}")
    return array


def reals(values: ArrayLike, what: str) -> Reals:
    """A contiguous array of doubles, which is `values` itself if that is one."""
    return np.ascontiguousarray(_array_of(values, "biuf", what, "real numbers"), dtype=np.float64)


def vector(values: ArrayLike, what: str) -> Reals:
    """The same for one dimension, or one column."""
    array = reals(values, what)
    if array.shape[1:] not in ((), (1,)):
        raise InputError(f"{what} has the shape {array.shape}; expected one vector")
    return array.ravel()


def numbers(values: ArrayLike, what: str) -> NDArray[Any]:
    """An array of real or complex numbers."""
    return _array_of(values, "biufc", what, "real or complex numbers")


def is_complex(matrix: Any) -> bool:
    """Whether this is a sparse or dense matrix with complex entries."""
    is_matrix = scipy.sparse.issparse(matrix) or isinstance(matrix, np.ndarray)
    return bool(is_matrix and matrix.dtype.kind == "c")


def indices(values: ArrayLike, count: int, what: str) -> NDArray[np.int32]:
    """Integers that are at least 0 and less than `count`."""
    array = _array_of(values, "iu", what, "integers")
    if array.ndim != 1:
        raise InputError(f"{what} has the shape {array.shape}; expected one dimension")
    outside = array[(array < 0) | (array >= count)]
    if outside.size > 0:
        raise InputError(f"{what} holds {outside[0]}; expected 0 to {count - 1}")
    return array.astype(np.int32)


def names(given: str | Sequence[str], what: str) -> list[str]:
    """A list of strings, of which one string is the only item."""
    listed = [given] if isinstance(given, str) else list(given)
    if not all(isinstance(name, str) for name in listed):
        raise InputError(f"{what} is {given!r}; expected strings")
    return listed


def as_csr(matrix: Any, what: str) -> Any:
    """A sparse or dense matrix in SciPy's CSR, which is `matrix` itself if that is one."""
    is_sparse: bool = scipy.sparse.issparse(matrix)
    if not is_sparse and not isinstance(matrix, np.ndarray):
        raise InputError(f"{what} is of type {type(matrix).__name__}; expected a sparse matrix")
    if len(matrix.shape) != 2:
        raise InputError(f"{what} has the shape {matrix.shape}; expected two dimensions")
    if isinstance(matrix, np.ndarray):
        return scipy.sparse.csr_array(matrix if is_complex(matrix) else reals(matrix, what))
    # SciPy's conversions trust the indices. Those of CSR are checked in the extension.
    try:
        if matrix.format == "coo":
            scipy.sparse.coo_array((matrix.data, (matrix.row, matrix.col)), shape=matrix.shape)
        elif matrix.format in ("csc", "bsr"):
            arrays = (matrix.data, matrix.indices, matrix.indptr)
            type(matrix)(arrays, shape=matrix.shape).check_format(full_check=True)
    except ValueError as error:
        raise InputError(f"{what} is malformed: {error}") from error
    return matrix.tocsr()


def sparse_parts(matrix: Any, what: str, part: Part | None = None) -> SparseParts:
    """The shape and the CSR arrays of a sparse or dense matrix, which is left as it is.

    It must be real, unless one part of it is asked for.
    """
    csr = as_csr(matrix, what)
    offsets, columns = np.ascontiguousarray(csr.indptr), np.ascontiguousarray(csr.indices)
    values = csr.data if part is None else getattr(csr.data, part)
    return csr.shape[0], csr.shape[1], offsets, columns, vector(values, what)


def from_parts(parts: SparseParts) -> Any:
    """The way back from `sparse_parts`, for arrays that the extension has made."""
    rows, cols, offsets, columns, values = parts
    # Many of SciPy's solvers take only 32-bit indices.
    if len(values) < 2**31:
        offsets = offsets.astype(columns.dtype)
    return scipy.sparse.csr_array((values, columns, offsets), shape=(rows, cols))


def returning_vectors(function: Callable[[Reals], Any], what: str) -> Callable[[Reals], Reals]:
    """The user's function, with its results converted."""
    return lambda x: vector(function(x), f"the result of {what}")
