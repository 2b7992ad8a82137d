"""NGSolve: `a.mat.Inverse(fes.FreeDofs(), inverse=unweave.hosts.ngsolve.solver(fes))`."""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from .._arrays import Reals
from .._core import InputError
from .._solver import Trans
from .._system import System
from ._fields import HostField, Indices, described_system, motion_matrices, named
from ._simulation import Simulation


def _scipy_matrix(matrix: Any) -> Any:
    """It may share the entries, and does not keep them alive."""
    if not hasattr(matrix, "CSR"):
        raise InputError(f"the matrix is a {type(matrix).__name__}; expected an assembled one")
    values, columns, offsets = map(np.asarray, matrix.CSR())
    height, width = matrix.entrysizes
    shape = (matrix.height * height, matrix.width * width)
    arrays = (columns, offsets.astype(np.int64))
    whole: Any
    if height == width == 1:
        whole = scipy.sparse.csr_matrix((values, *arrays), shape)
    else:
        whole = scipy.sparse.bsr_matrix((values.reshape(-1, height, width), *arrays), shape).tocsr()
    if "Symmetric" in type(matrix).__name__:  # It stores one triangle.
        lower = scipy.sparse.tril(whole, -1, format="csr")
        whole = scipy.sparse.tril(whole, format="csr") + lower.T
    return whole


def _rigid_motions(space: Any) -> Reals:
    """By NGSolve's own interpolation, since its bases are hierarchical."""
    import ngsolve

    mesh = space.mesh
    centre = np.mean(mesh.ngmesh.Coordinates(), axis=0)
    axes = zip((ngsolve.x, ngsolve.y, ngsolve.z), centre[: mesh.dim], strict=False)
    position = ngsolve.CF(tuple(axis - middle for axis, middle in axes))
    function = ngsolve.GridFunction(space, autoupdate=False)
    motions = []
    for turn, shift in motion_matrices(mesh.dim):
        function.Set(ngsolve.CF(tuple(turn.flat), dims=turn.shape) * position + tuple(shift))
        motions.append(function.vec.FV().NumPy().real.copy())
    return np.array(motions)


def _add_derivatives(field: HostField, space: Any) -> None:
    """For edge and face elements of the lowest order."""
    import ngsolve

    mesh = space.mesh
    if isinstance(space, ngsolve.HCurl) and space.ndof == mesh.nedge:
        edges = space
    elif isinstance(space, ngsolve.HDiv) and mesh.dim == 3 and space.ndof == mesh.nface:
        edges = ngsolve.HCurl(mesh, order=0)
        curl = ngsolve.ConvertOperator(edges, space, trial_cf=ngsolve.curl(edges.TrialFunction()))
        field.curl = _scipy_matrix(curl).real.copy()
        field.curl.data[abs(field.curl.data) < 1e-10 * abs(field.curl.data).max()] = 0
        field.curl.eliminate_zeros()
    else:
        return
    gradient = edges.CreateGradient()[0]
    field.gradient = _scipy_matrix(gradient).real[:, : mesh.nv].copy()
    field.vertices = np.array(mesh.ngmesh.Coordinates())[:, : mesh.dim]


def _fields_of(space: Any, start: int = 0) -> Iterator[HostField]:
    import ngsolve

    if type(space) is ngsolve.ProductSpace:
        for k, part in enumerate(space.components):
            yield from _fields_of(part, start + space.Range(k).start * space.dim)
        return
    places = np.arange(space.ndof * space.dim)
    field = HostField("", start + places)
    if space.dim > 1:
        field.components = places % space.dim
    elif isinstance(space, ngsolve.ProductSpace) and len(space.components) > 1:
        sizes = [part.ndof for part in space.components]
        field.components = np.repeat(np.arange(len(sizes)), sizes)
    is_vector = field.components is not None and field.components[-1] + 1 == space.mesh.dim
    if is_vector and space.type in ("h1ho", "VectorH1", "Vectorh1ho"):
        field.motions = _rigid_motions(space)
    _add_derivatives(field, space)
    yield field


@functools.cache
def _matrix_class() -> type:
    import ngsolve
    import pyngcore

    class UnweaveInverse(ngsolve.BaseMatrix):
        """The inverse on the free unknowns, or an approximation of it, and zero on the others."""

        def __init__(
            self,
            matrix: Callable[[], Any],
            space: Any,
            freedofs: Any,
            names: Sequence[str] | None,
            options: dict[str, Any],
            is_cycle: bool,
        ) -> None:
            super().__init__()
            self.simulation = Simulation(options)
            self._matrix, self._space, self._freedofs = matrix, space, freedofs
            self._names, self._is_cycle = names, is_cycle
            self.Update()

        def Update(self) -> None:
            """Take the matrix's present entries."""
            whole, space = _scipy_matrix(self._matrix()), self._space
            if whole.shape[0] != space.ndof * space.dim:
                raise InputError(
                    f"the matrix has {whole.shape[0]} rows; the space has {space.ndof * space.dim}"
                )
            is_free = np.ones(space.ndof, bool) if self._freedofs is None else self._freedofs
            self._free: Indices = np.flatnonzero(np.repeat(np.array(is_free, bool), space.dim))
            inner = whole[self._free][:, self._free]

            def describe(threads: int) -> System:
                fields = named(list(_fields_of(space)), self._names)
                return described_system(inner, fields, self._free, None, threads)

            layout = (self._free.tobytes(), space.ndof, str(self._names))
            self.simulation.set_matrix(inner, space, layout, describe)

        def _image(self, x: Any, trans: Trans) -> NDArray[Any]:
            b = x.FV().NumPy()[self._free]
            with pyngcore.SuspendTaskManager():  # Its idle threads would spin on our cores.
                if self._is_cycle:
                    return self.simulation.solver.apply(b, trans=trans)
                return self.simulation.solve(b, trans=trans)

        def _assign(self, values: NDArray[Any], y: Any) -> None:
            y.FV().NumPy()[:] = 0
            y.FV().NumPy()[self._free] = values

        def Mult(self, x: Any, y: Any) -> None:
            self._assign(self._image(x, "N"), y)

        def MultTrans(self, x: Any, y: Any) -> None:
            self._assign(self._image(x, "T"), y)

        def MultAdd(self, scale: complex, x: Any, y: Any) -> None:
            y.FV().NumPy()[self._free] += scale * self._image(x, "N")

        def MultTransAdd(self, scale: complex, x: Any, y: Any) -> None:
            y.FV().NumPy()[self._free] += scale * self._image(x, "T")

        def IsComplex(self) -> bool:
            return bool(self._matrix().is_complex)

        def Height(self) -> int:
            return int(self._matrix().height)

        def CreateColVector(self) -> Any:
            return self._matrix().CreateColVector()

        Width = Height
        CreateRowVector = CreateColVector

    return UnweaveInverse


def solver(
    space: Any, *, names: Sequence[str] | None = None, **options: Any
) -> Callable[[Any, Any], Any]:
    """The argument `inverse` of `Inverse`, `Newton` and their like.

    It is a function of a matrix and its free unknowns, which returns the inverse as a `BaseMatrix`.

    Args:
        space: The matrix's finite element space.
        names: For the fields, which are otherwise "0", "1" and so on.
        **options: As `unweave.Solver` takes them.
    """

    def inverse(matrix: Any, freedofs: Any = None) -> Any:
        return _matrix_class()(lambda: matrix, space, freedofs, names, options, is_cycle=False)

    return inverse


def preconditioner(
    form: Any, freedofs: Any = None, *, names: Sequence[str] | None = None, **options: Any
) -> Any:
    """One cycle of the block preconditioner of an assembled `BilinearForm`, as a `BaseMatrix`.

    Its `Update` follows a new assembly. The free unknowns are by default those of the space.
    """
    if freedofs is None:
        freedofs = form.space.FreeDofs(form.condense)
    return _matrix_class()(lambda: form.mat, form.space, freedofs, names, options, is_cycle=True)
