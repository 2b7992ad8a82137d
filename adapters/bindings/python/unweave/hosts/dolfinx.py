"""DOLFINx: `unweave.hosts.dolfinx.use(problem)`. It works through the PETSc plug-in."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
import scipy.sparse

from .._arrays import Reals
from .._core import InputError
from ..petsc import register
from ._fields import HostField, Indices, motion_matrices, named

_Solver = TypeVar("_Solver")


def _ksp_of(solver: Any) -> Any:
    from petsc4py import PETSc

    found = getattr(solver, "krylov_solver", None) or getattr(solver, "solver", solver)
    if isinstance(found, PETSc.SNES):
        return found.getKSP()
    if not isinstance(found, PETSc.KSP):
        raise InputError(
            f"a {type(solver).__name__} has no linear solver; expected a LinearProblem, a "
            "NonlinearProblem that has a SNES, a NewtonSolver, a SNES or a KSP"
        )
    return found


def _owned_size(space: Any) -> int:
    return int(space.dofmap.index_map.size_local * space.dofmap.index_map_bs)


def _leaves(space: Any, root: Any) -> Iterator[tuple[Any, Indices]]:
    """The spaces that are not mixed, each with its owned unknowns in the numbering of `root`."""
    leaf, rows = (space, np.arange(_owned_size(space))) if space is root else space.collapse()
    if leaf.num_sub_spaces == 0 or leaf.dofmap.index_map_bs > 1:
        yield leaf, np.ravel(rows)[: _owned_size(leaf)]
    else:
        for k in range(space.num_sub_spaces):
            yield from _leaves(space.sub(k), root)


def _rigid_motions(space: Any) -> Reals:
    """They are orthonormal, as PETSc wants them."""
    from dolfinx import fem

    comm, dimension = space.mesh.comm, space.mesh.geometry.dim
    points = space.mesh.geometry.x[:, :dimension]
    centre = comm.allreduce(points.sum(axis=0)) / comm.allreduce(len(points))
    function = fem.Function(space)
    columns = []
    for turn, shift in motion_matrices(dimension):
        function.interpolate(lambda x, w=turn, t=shift: ((x[:dimension].T - centre) @ w.T + t).T)
        columns.append(function.x.array[: _owned_size(space)].copy())
    motions = np.array(columns)
    return np.linalg.solve(np.linalg.cholesky(comm.allreduce(motions @ motions.T)), motions)


def _vector(values: Reals, comm: Any) -> Any:
    from petsc4py import PETSc

    vector = PETSc.Vec().createMPI((values.size, PETSc.DECIDE), comm=comm)
    vector.array[:] = values.ravel()
    return vector


def _compose_derivatives(index_set: Any, space: Any, order: Indices) -> None:
    """For edge elements of the lowest order, which have one unknown on each edge."""
    import dolfinx.cpp
    import dolfinx.fem.petsc
    from petsc4py import PETSc

    mesh, layout = space.mesh, space.dofmap.dof_layout
    counts = [len(layout.entity_dofs(kind, 0)) for kind in range(mesh.topology.dim + 1)]
    if mesh.comm.size > 1 or counts[1] != 1 or sum(counts) != 1:
        return
    if "covariant" not in space.element.basix_element.map_type.name:
        return
    # The names of Debian's release come second.
    make = getattr(dolfinx.fem, "functionspace", dolfinx.fem.FunctionSpace)
    nodes = make(mesh, ("Lagrange", 1))
    if hasattr(dolfinx.fem.petsc, "discrete_gradient"):
        gradient = dolfinx.fem.petsc.discrete_gradient(nodes, space)
    else:
        gradient = dolfinx.cpp.fem.petsc.discrete_gradient(nodes._cpp_object, space._cpp_object)
    gradient.assemble()
    offsets, columns, values = gradient.getValuesCSR()
    values = np.round(values)  # Interpolation leaves rounding errors in its ones and zeros.
    rows = scipy.sparse.csr_matrix((values, columns, offsets), gradient.getSize())[order]
    rows.eliminate_zeros()
    arrays = (rows.indptr.astype(offsets.dtype), rows.indices.astype(offsets.dtype), rows.data)
    index_set.compose("gradient", PETSc.Mat().createAIJ(rows.shape, csr=arrays, comm=mesh.comm))
    vertices = nodes.tabulate_dof_coordinates()[:, : mesh.geometry.dim]
    index_set.compose("vertices", _vector(vertices, mesh.comm))


def _index_set(space: Any, rows: Indices) -> Any:
    """With all that the plug-in reads of it. Its nodes ascend, which keeps the matrix's order."""
    from petsc4py import PETSc

    comm, components = space.mesh.comm, space.dofmap.index_map_bs
    order = np.arange(len(rows)).reshape(-1, components)[np.argsort(rows[::components])].ravel()
    index_set = PETSc.IS().createGeneral(rows[order].astype(PETSc.IntType), comm)
    index_set.setBlockSize(components)
    if components == space.mesh.geometry.dim > 1:
        vectors = [_vector(motion[order], comm) for motion in _rigid_motions(space)]
        index_set.compose("nearnullspace", PETSc.NullSpace().create(vectors=vectors, comm=comm))
    _compose_derivatives(index_set, space, order)
    return index_set


def _set_from_options(ksp: Any, settings: dict[str, Any]) -> None:
    """PETSc's database is left as it was, since other solvers may share the prefix."""
    from petsc4py import PETSc

    database = PETSc.Options(ksp.getOptionsPrefix() or None)
    before = {key: database.getString(key) for key in settings if key in database}
    try:
        for key, value in settings.items():
            database[key] = value
        ksp.setFromOptions()
    finally:
        for key in settings:
            del database[key]
        for key, value in before.items():
            database[key] = value
            database.getString(key)  # Or PETSc would warn that it was never used.


_OPTIONS = (
    *("recipe", "order", "inner", "set", "no_direct", "memory", "threads", "error_tol"),
    *("recycled_solutions", "allowed_drift", "expected_solves"),
)


def use(
    solver: _Solver,
    unknowns: Any = None,
    *,
    names: Sequence[str] | None = None,
    tolerance: float = 1e-8,
    max_iterations: int = 1000,
    **options: Any,
) -> _Solver:
    """Make unweave the linear solver, and return `solver`. A solve that fails then raises.

    Args:
        solver: A `LinearProblem`, a `NonlinearProblem`, a `NewtonSolver`, a SNES or a KSP.
        unknowns: The function or its space, or a list of them for a blocked or a nest matrix. A
            problem has its own.
        names: For the fields, which are otherwise "0", "1" and so on.
        tolerance: On the weighted residual.
        max_iterations: In one solve.
        **options: Those of the plug-in, as in `no_direct=True` for `-pc_unweave_no_direct`.
    """
    ksp = _ksp_of(solver)
    unknowns = getattr(solver, "u", None) if unknowns is None else unknowns
    if unknowns is None:
        raise InputError(f"a {type(solver).__name__} does not know its function; give that too")
    if unknown := sorted(set(options) - set(_OPTIONS)):
        raise InputError(f'unknown option "{unknown[0]}"; expected one of {", ".join(_OPTIONS)}')
    blocks = unknowns if isinstance(unknowns, list | tuple) else [unknowns]
    spaces: list[Any] = [getattr(block, "function_space", block) for block in blocks]
    comm = spaces[0].mesh.comm
    # A process owns its part of one block after the other.
    start = comm.exscan(sum(map(_owned_size, spaces))) or 0
    fields, index_sets = [], []
    for space in spaces:
        for leaf, rows in _leaves(space, space):
            fields.append(HostField("", start + rows))
            index_sets.append(_index_set(leaf, start + rows))
        start += _owned_size(space)

    register()
    settings = {f"pc_unweave_{key}": value for key, value in options.items()}
    # Several processes would each take all the cores.
    settings.setdefault("pc_unweave_threads", 0 if comm.size == 1 else 1)
    settings.update(ksp_type="unweave", pc_type="unweave")
    settings.update(ksp_rtol=tolerance, ksp_max_it=max_iterations)
    ksp.getPC().setType("none")  # It forgets the fields of an earlier call.
    _set_from_options(ksp, settings)
    ksp.setErrorIfNotConverged(True)
    for field, index_set in zip(named(fields, names), index_sets, strict=True):
        ksp.getPC().setFieldSplitIS((field.name, index_set))
    return solver
