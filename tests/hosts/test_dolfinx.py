"""For Debian's DOLFINx 0.5 and the current one, on any number of processes."""

import numpy as np
import pytest

from unweave.hosts.dolfinx import use

dolfinx = pytest.importorskip("dolfinx")
ufl = pytest.importorskip("ufl")
fem, PETSc = dolfinx.fem, pytest.importorskip("petsc4py.PETSc")
forms = pytest.importorskip("dolfinx.fem.petsc")
COMM = pytest.importorskip("mpi4py.MPI").COMM_WORLD
IS_OLD = dolfinx.__version__.startswith("0.5.")
MUMPS = {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": "mumps"}
PREFIX = {} if IS_OLD else {"petsc_options_prefix": "test_"}


def cube(cells):
    return pytest.importorskip("dolfinx.mesh").create_unit_cube(COMM, cells, cells, cells)


def space_on(mesh, *elements):
    """Each element is a family, a degree, and whether it is a vector."""
    if IS_OLD:
        parts = [
            (ufl.VectorElement if is_vector else ufl.FiniteElement)(family, ufl.tetrahedron, degree)
            for family, degree, is_vector in elements
        ]
        return fem.FunctionSpace(mesh, ufl.MixedElement(parts) if parts[1:] else parts[0])
    import basix.ufl

    parts = [
        basix.ufl.element(family, "tetrahedron", degree, shape=(3,) if is_vector else None)
        for family, degree, is_vector in elements
    ]
    return fem.functionspace(mesh, basix.ufl.mixed_element(parts) if parts[1:] else parts[0])


DISPLACEMENT, PRESSURE = ("Lagrange", 2, True), ("Lagrange", 1, False)


def biot(u, p, v, q):
    """Springs hold it, so it needs no boundary condition."""
    strain = ufl.inner(ufl.sym(ufl.grad(u)), ufl.grad(v)) * ufl.dx + ufl.dot(u, v) * ufl.ds
    flow = (p * q + 0.01 * ufl.dot(ufl.grad(p), ufl.grad(q))) * ufl.dx
    return [[strain, -p * ufl.div(v) * ufl.dx], [q * ufl.div(u) * ufl.dx, flow]]


def loads(mesh, v, q):
    x = ufl.SpatialCoordinate(mesh)
    return [x[0] * v[2] * ufl.dx, x[1] * q * ufl.dx]


def agree(x, expected):
    return COMM.allreduce(np.sum((x - expected) ** 2)) < 1e-12 * COMM.allreduce(expected @ expected)


def view(ksp, folder):
    path = COMM.bcast(folder / "view")
    viewer = PETSc.Viewer().createASCII(str(path), comm=COMM)
    ksp.view(viewer)
    viewer.destroy()
    COMM.barrier()
    return path.read_text()


def mixed_problem():
    mesh = cube(3)
    space = space_on(mesh, DISPLACEMENT, PRESSURE)
    tests = ufl.TestFunctions(space)
    a = sum(map(sum, biot(*ufl.TrialFunctions(space), *tests)))
    return forms.LinearProblem(a, sum(loads(mesh, *tests)), petsc_options=MUMPS, **PREFIX)


def test_a_mixed_space_gives_its_fields_and_rigid_motions(tmp_path):
    problem = mixed_problem()
    expected = problem.solve().x.array.copy()
    problem.u.x.array[:] = 0
    assert agree(use(problem, names=["u", "p"], no_direct=True).solve().x.array, expected)
    text = view(problem.solver, tmp_path)
    assert "u: rows=1029, components=3, near-null vectors=6" in text
    assert "p: rows=64, components=1" in text and ": direct" not in text


@pytest.mark.parametrize("kind", ["block", "nest"])
def test_blocked_and_nest_matrices(kind, tmp_path):
    mesh = cube(3)
    spaces = [space_on(mesh, element) for element in (DISPLACEMENT, PRESSURE)]
    a = fem.form(biot(*map(ufl.TrialFunction, spaces), *map(ufl.TestFunction, spaces)))
    if IS_OLD:
        matrix = getattr(forms, f"assemble_matrix_{kind}")(a)
    else:
        matrix = forms.assemble_matrix(a, kind={"block": "mpi", "nest": "nest"}[kind])
    matrix.assemble()
    expected, b = matrix.createVecs()
    expected.setRandom()
    matrix.mult(expected, b)
    ksp = PETSc.KSP().create(COMM)
    ksp.setOperators(matrix)
    x = b.duplicate()
    use(ksp, spaces, no_direct=True, tolerance=1e-10).solve(b, x)
    assert agree(x.array, expected.array)
    assert "0: rows=1029, components=3, near-null vectors=6" in view(ksp, tmp_path)


def test_rigid_motions_are_those_that_the_stiffness_annihilates():
    from unweave.hosts.dolfinx import _rigid_motions

    space = space_on(cube(2), DISPLACEMENT)
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    matrix = forms.assemble_matrix(fem.form(ufl.inner(ufl.sym(ufl.grad(u)), ufl.grad(v)) * ufl.dx))
    matrix.assemble()
    motions = _rigid_motions(space)
    assert np.allclose(COMM.allreduce(motions @ motions.T), np.eye(6))
    x, y = matrix.createVecs()
    for x.array[:] in motions:
        matrix.mult(x, y)
        assert y.norm() < 1e-12


@pytest.mark.skipif(COMM.size > 1, reason="the auxiliary spaces need one process")
@pytest.mark.parametrize("more", [(), (PRESSURE,)])
def test_curl_curl_gets_its_discrete_gradient(more, tmp_path):
    mesh = cube(8)
    space = space_on(mesh, ("N1curl", 1, False), *more)
    trials, tests = ufl.TrialFunctions(space), ufl.TestFunctions(space)
    u, v = (trials[0], tests[0]) if more else (ufl.TrialFunction(space), ufl.TestFunction(space))
    a = ufl.inner(ufl.curl(u), ufl.curl(v)) + 0.01 * ufl.inner(u, v)
    a += trials[1] * tests[1] + u[0] * tests[1] if more else 0
    b = ufl.SpatialCoordinate(mesh)[1] * v[0] * ufl.dx
    problem = forms.LinearProblem(a * ufl.dx, b, petsc_options=MUMPS, **PREFIX)
    expected = problem.solve().x.array.copy()
    assert agree(use(problem, no_direct=True).solve().x.array, expected)
    assert "auxiliary-space" in view(problem.solver, tmp_path)
    assert problem.solver.getIterationNumber() < 60


def test_a_newton_solver_takes_the_same_steps():
    from dolfinx.nls.petsc import NewtonSolver

    mesh = cube(3)
    state = fem.Function(space_on(mesh, DISPLACEMENT, PRESSURE))
    (u, p), tests = ufl.split(state), ufl.TestFunctions(state.function_space)
    residual = sum(map(sum, biot(u, p, *tests))) - sum(loads(mesh, *tests))
    residual += 50 * p**3 * tests[1] * ufl.dx
    make = getattr(forms, "NewtonSolverNonlinearProblem", forms.NonlinearProblem)
    newton = NewtonSolver(COMM, make(residual, state))
    count = newton.solve(state)[0]
    expected = state.x.array.copy()
    state.x.array[:] = 0
    assert use(newton, state, no_direct=True).solve(state)[0] == count > 2
    assert agree(state.x.array, expected) and newton.krylov_solver.getType() == "unweave"


def test_a_failed_solve_raises():
    with pytest.raises(PETSc.Error):
        use(mixed_problem(), no_direct=True, max_iterations=1).solve()
