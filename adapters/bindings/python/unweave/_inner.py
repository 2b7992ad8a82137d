"""Inner solvers written in Python."""

import itertools
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import scipy.sparse
from numpy.typing import NDArray

from ._arrays import Reals, returning_vectors
from ._core import RecipeError


@dataclass(frozen=True, eq=False)
class InnerSolver:
    """The approximate inverse of a stage's pivot.

    Attributes:
        build: Called whenever the pivot is to be set up, with a copy of it as a `csr_array`. That
            may be a multiple of the block, which the engine accounts for. It returns a function
            of a vector, a `LinearOperator`, or an object with a method `solve`.
        linear: Whether that is one fixed linear map. If not, the Krylov method must be flexible.
        symmetric: Whether it is also symmetric, as CG and MINRES need.
    """

    build: Callable[[Any], Any]
    linear: bool = False
    symmetric: bool = False


# The extension's recipes are plain data, so they know these objects only by serial numbers.
_serials: "weakref.WeakKeyDictionary[InnerSolver, int]" = weakref.WeakKeyDictionary()
_solvers: "weakref.WeakValueDictionary[int, InnerSolver]" = weakref.WeakValueDictionary()
_counter = itertools.count()


def serial_of(inner: InnerSolver) -> int:
    serial = _serials.setdefault(inner, next(_counter))
    _solvers[serial] = inner
    return serial


def with_serial(serial: int) -> InnerSolver:
    inner = _solvers.get(serial)
    if inner is None:
        raise RecipeError('an inner solver of the type "python" must be given as an InnerSolver')
    return inner


def build_inverse(
    serial: int, offsets: NDArray[Any], columns: NDArray[Any], values: Reals
) -> tuple[Callable[[Reals], Reals], bool, bool]:
    """What the extension calls to set up a pivot."""
    inner = with_serial(serial)
    size = len(offsets) - 1
    # Many of SciPy's solvers take only 32-bit indices.
    if len(values) < 2**31:
        offsets = offsets.astype(columns.dtype)
    built = inner.build(scipy.sparse.csr_array((values, columns, offsets), shape=(size, size)))
    function = getattr(built, "solve", built)
    if not callable(function):
        raise RecipeError(
            f"an inner solver built an object of type {type(built).__name__}; expected a "
            "function, a LinearOperator, or an object with a method solve"
        )
    return returning_vectors(function, "an inner solver"), bool(inner.linear), bool(inner.symmetric)
