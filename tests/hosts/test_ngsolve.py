import numpy as np
import pytest

import unweave
from unweave.hosts.ngsolve import _fields_of, _scipy_matrix, preconditioner, solver

ng = pytest.importorskip("ngsolve")


def cube(size):
    from netgen.occ import unit_cube

    return ng.Mesh(unit_cube.GenerateMesh(maxh=size))


def elasticity(space, **flags):
    u, v = space.TnT()
    form = ng.InnerProduct(ng.Sym(ng.Grad(u)), ng.Sym(ng.Grad(v))) * ng.dx
    return ng.BilinearForm(form, **flags).Assemble()


def load(form):
    b = form.mat.CreateColVector()
    b.FV().NumPy()[:] = np.sin(np.arange(len(b.FV().NumPy())))
    return b


def image(matrix, b):
    x = b.CreateVector()
    x.data = matrix * b
    return x.FV().NumPy().copy()


def agree(ours, form, free=None):
    free = form.space.FreeDofs() if free is None else free
    expected = image(form.mat.Inverse(free, inverse="sparsecholesky"), load(form))
    return np.linalg.norm(image(ours, load(form)) - expected) < 1e-5 * np.linalg.norm(expected)


VECTOR_SPACES = {
    "components": lambda mesh: ng.VectorH1(mesh, order=2, dirichlet="left"),
    "blocks": lambda mesh: ng.H1(mesh, order=2, dim=3, dirichlet="left"),
    "complex": lambda mesh: ng.VectorH1(mesh, order=1, dirichlet="left", complex=True),
}


@pytest.mark.parametrize("kind", VECTOR_SPACES)
@pytest.mark.parametrize("storage", [False, True])
def test_elasticity_gets_its_rigid_motions_and_its_answer(kind, storage):
    space = VECTOR_SPACES[kind](cube(0.4))
    a = elasticity(space, symmetric=storage, symmetric_storage=storage)
    (field,) = _fields_of(space)
    assert np.linalg.matrix_rank(field.motions) == 6
    assert abs(_scipy_matrix(a.mat) @ field.motions.T).max() < 1e-10
    assert all(np.all(field.components[abs(field.motions[k]) > 1e-9] == k) for k in range(3))
    assert agree(a.mat.Inverse(space.FreeDofs(), inverse=solver(space)), elasticity(space))


@pytest.mark.parametrize("kind", ["edges", "faces"])
def test_the_lowest_order_gets_its_discrete_derivatives(kind):
    make, derivative = {"edges": (ng.HCurl, ng.curl), "faces": (ng.HDiv, ng.div)}[kind]
    space = make(cube(0.12), order=0, dirichlet="left|top")
    u, v = space.TnT()
    a = ng.BilinearForm((derivative(u) * derivative(v) + 1e-2 * u * v) * ng.dx).Assemble()
    inverse = solver(space, allow_direct=False)(a.mat, space.FreeDofs())
    assert agree(inverse, a)
    report = inverse.simulation.report
    assert report.stages[0].inner == "auxiliary-space" and report.iterations < 60


def test_a_condensed_form_and_a_product_space():
    mesh = cube(0.5)
    space = ng.H1(mesh, order=4, dirichlet="left") * ng.H1(mesh, order=1) * ng.NumberSpace(mesh)
    (u, w, c), (v, z, d) = space.TnT()
    terms = ng.grad(u) * ng.grad(v) + 2 * w * z + 0.1 * (u * z + w * v) + c * d
    a = ng.BilinearForm(terms * ng.dx, condense=True).Assemble()
    inverse = solver(space)(a.mat, space.FreeDofs(True))
    assert agree(inverse, a, space.FreeDofs(True))
    assert list(inverse.simulation.system.fields.values())[1:] == [mesh.nv, 1]


def test_an_inverse_stays_that_of_the_matrix_as_it_was_until_it_is_updated():
    space = ng.H1(cube(0.4), dirichlet="left")
    u, v = space.TnT()
    scale = ng.Parameter(1)
    a = ng.BilinearForm(scale * (ng.grad(u) * ng.grad(v) + ng.grad(u)[0] * v) * ng.dx).Assemble()
    first = solver(space)(a.mat, space.FreeDofs())
    scale.Set(2)
    second = solver(space)(a.Assemble().mat, space.FreeDofs())
    b = load(a)
    for _ in range(2):
        assert np.allclose(image(first, b), 2 * image(second, b))
    first.Update()
    assert np.allclose(image(first + second, b), 2 * image(second, b))
    expected = a.mat.CreateTranspose().Inverse(space.FreeDofs(), inverse="umfpack")
    assert np.allclose(image(first.T, b), image(expected, b))


def test_the_preconditioner_serves_ngsolves_own_method():
    space = ng.VectorH1(cube(0.12), order=1, dirichlet="left")
    a = elasticity(space)
    method = ng.solvers.CGSolver(a.mat, preconditioner(a, allow_direct=False), tol=1e-10)
    assert agree(method, a) and 3 < method.iterations < 60


def test_a_failed_solve_raises():
    space = ng.VectorH1(cube(0.5), order=1)
    a = elasticity(space)
    with pytest.raises(unweave.ConvergenceError):
        image(solver(space)(a.mat, space.FreeDofs()), load(a))
