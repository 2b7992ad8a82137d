"""Several right-hand sides, transposes and complex systems, against dense algebra."""

from typing import Any

import numpy as np
import pytest
import scipy.sparse
import scipy.sparse.linalg
from systems import BLOCKS, MATRIX, NAMES, SIZES, B, error

import unweave
from unweave import InputError, Recipe, Solver, Stage, System, solve

RANDOM = np.random.default_rng(2)
SKEWED = scipy.sparse.csr_array(scipy.sparse.diags(RANDOM.uniform(1, 2, 150)) @ MATRIX)
DAMPED = scipy.sparse.csr_array(SKEWED + 1j * scipy.sparse.diags(RANDOM.uniform(0, 1, 150)))
LOADS = RANDOM.standard_normal((150, 3))


@pytest.mark.parametrize("matrix", [SKEWED, DAMPED])
@pytest.mark.parametrize("b", [B, LOADS, B + 2j, LOADS + 1j * LOADS[::-1]])
def test_every_kind_of_matrix_and_load_agrees_with_a_dense_solve(matrix: Any, b: Any) -> None:
    solver = Solver(matrix, SIZES, tolerance=1e-11)
    dense = matrix.toarray()
    for trans, turned in (("N", dense), ("T", dense.T), ("H", dense.conj().T)):
        x, report = solver.solve(b, trans=trans)
        expected = np.linalg.solve(turned, b)
        assert report.converged and (x.shape, x.dtype) == (expected.shape, expected.dtype)
        assert error(x, expected) < 1e-8
        assert solver.solve(b, expected, trans=trans).report.iterations == 0


def test_the_report_of_several_columns_is_that_of_the_worst() -> None:
    b = np.c_[0 * B, B]
    report = solve(MATRIX, b, SIZES, max_iterations=0, check=False).report
    assert [each.converged for each in report.columns] == [True, False]
    assert not report.converged


def test_complex_blocks_double_their_fields_and_follow_an_update() -> None:
    (stiffness, gradient), (divergence, _) = BLOCKS
    shifted = stiffness + 1j * scipy.sparse.eye(100)
    system = System([[shifted, gradient], [divergence, None]], NAMES)
    solver = Solver(system)
    assert system.is_complex and system.fields == SIZES
    assert [each.name for each in solver.solve(B).report.fields] == ["v_re", "v_im", "c_re", "c_im"]
    blocks = [[2 * shifted, gradient], [1j * divergence, None]]
    solver.update(blocks)
    assert error(scipy.sparse.bmat(blocks) @ solver.solve(B).x, B) < 1e-7
    with pytest.raises(InputError, match="between a real system and a complex one"):
        solver.update(BLOCKS)


@pytest.mark.parametrize("matrix", [SKEWED, DAMPED])
def test_the_preconditioner_has_the_adjoint_that_bicg_needs(matrix: Any) -> None:
    inverse = unweave.preconditioner(matrix, SIZES, "exact")
    assert error(matrix.conj().T @ inverse.rmatvec(B), B) < 1e-5
    x, status = scipy.sparse.linalg.bicg(matrix, B, M=inverse, maxiter=5)
    assert status == 0 and error(matrix @ x, B) < 1e-5


def test_a_complex_preconditioner_is_one_complex_matrix_though_its_recipe_is_lopsided() -> None:
    matrix = BLOCKS[0][0] + 1j * scipy.sparse.diags(np.linspace(0.1, 1, 100))
    recipe = Recipe([Stage("x_re", "direct"), Stage("x_im", "direct")], shape="upper")
    solver = Solver(matrix, recipe=recipe)
    dense = solver.apply(np.eye(100))
    r = LOADS[:100, 0] + 1j * LOADS[:100, 1]
    for trans, turned in (("N", dense), ("T", dense.T), ("H", dense.conj().T)):
        assert error(solver.apply(r, trans=trans), turned @ r) < 1e-12


@pytest.mark.parametrize("factor", [1, 1j, -1, 1 - 1j])
def test_scipys_gmres_converges_within_one_cycle_on_a_complex_system(factor: complex) -> None:
    line = scipy.sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(40, 40))
    matrix = factor * (scipy.sparse.kronsum(line, line) + 0.05j * scipy.sparse.eye(1600))
    b = np.exp(1j * np.arange(1600) ** 2)
    inverse = unweave.preconditioner(matrix, allow_direct=False)
    x, _ = scipy.sparse.linalg.gmres(matrix, b, M=inverse, rtol=1e-10, restart=30, maxiter=1)
    assert error(matrix @ x, b) < 1e-8
