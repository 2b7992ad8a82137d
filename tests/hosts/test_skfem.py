import numpy as np
import pytest
import scipy.sparse.linalg

import unweave
from unweave.hosts.skfem import _fields_of, solver

skfem = pytest.importorskip("skfem")

MESH = skfem.MeshTri().refined(3)
VELOCITY = skfem.ElementVector(skfem.ElementTriP2())


def stokes():
    from skfem.helpers import ddot, div, sym_grad

    basis = skfem.Basis(MESH, VELOCITY * skfem.ElementTriP1())
    form = skfem.BilinearForm(
        lambda u, p, v, q, _: ddot(sym_grad(u), sym_grad(v)) - p * div(v) - q * div(u)
    )
    walls = basis.get_dofs(lambda x: x[0] < 1e-9).all(["u^1^1", "u^2^1"])
    return basis, form.assemble(basis), np.sin(np.arange(basis.N)), walls


@pytest.mark.parametrize("form", ["D", "I", "shuffled", "enforce"])
def test_a_composite_basis_gives_the_fields_however_it_is_condensed(form):
    basis, a, b, walls = stokes()
    free = np.setdiff1d(np.arange(basis.N), walls)
    dofs = {"D": {"D": walls}, "I": {"I": free}, "shuffled": {"I": free[::-1]}, "enforce": {}}[form]
    system = skfem.condense(a, b, **dofs) if dofs else skfem.enforce(a, b, D=walls)
    ours = solver(basis, names=["u", "p"], **dofs)
    x = skfem.solve(*system, solver=ours)
    assert np.allclose(x, skfem.solve(*system), rtol=0, atol=1e-7 * abs(x).max())
    sizes = [len(own) for own in basis.split_indices()]
    assert ours.system.fields == {"u": sizes[0] - len(walls) * bool(dofs), "p": sizes[1]}


def test_the_stiffness_annihilates_the_rigid_motions():
    basis, a, _, _ = stokes()
    velocity, _ = _fields_of(basis, np.arange(basis.N))
    assert np.linalg.matrix_rank(velocity.motions) == 3
    assert abs(a[:, velocity.rows] @ velocity.motions.T).max() < 1e-12


def test_a_condensed_matrix_without_its_dofs_is_refused():
    basis, a, b, walls = stokes()
    with pytest.raises(unweave.InputError, match="same D or I as condense"):
        skfem.solve(*skfem.condense(a, b, D=walls), solver=solver(basis))


def test_a_line_inside_a_loop_keeps_one_solver_and_two_live_ones_share_none():
    basis, a, b, walls = stokes()
    system = skfem.condense(a, b, D=walls)

    def solver_of_one_pass():
        own = solver(basis, D=walls)
        skfem.solve(*system, solver=own)
        return own, own.solver

    first = solver_of_one_pass()[1]
    alive, second = solver_of_one_pass()
    assert second is first and second.rebuilt == []
    assert solver_of_one_pass()[1] is not alive.solver


def test_other_constraints_on_the_same_basis_give_their_own_answer():
    basis, a, b, walls = stokes()
    for held in (walls, np.append(walls, basis.N - 1), np.append(walls, basis.N - 2)):
        system = skfem.condense(a, b, D=held)
        x = skfem.solve(*system, solver=solver(basis, D=held))
        expected = scipy.sparse.linalg.spsolve(*system[:2])
        assert np.allclose(x[system[3]], expected, rtol=0, atol=1e-7 * abs(x).max())


def test_a_failed_solve_raises():
    basis, a, b, _ = stokes()  # Nothing holds it, and the load is not balanced.
    with pytest.raises(unweave.ConvergenceError):
        skfem.solve(a, b, solver=solver(basis))
