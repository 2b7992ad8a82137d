"""The stand-ins for SciPy's direct solvers, against those."""

import numpy as np
import pytest
import scipy.sparse
import scipy.sparse.linalg
from systems import BLOCKS, MATRIX, SIZES, B, error

import unweave

COLUMNS = np.stack([B, 2 * B, B[::-1]], axis=1)
LOADS = {
    "vector": B,
    "column": B[:, None],
    "columns": COLUMNS,
    "complex": B + 1j * B[::-1],
    "integers": np.arange(150),
    "sparse column": scipy.sparse.csc_matrix(B[:, None]),
    "sparse columns": scipy.sparse.csc_array(COLUMNS),
}


@pytest.mark.parametrize("load", LOADS)
@pytest.mark.parametrize("form", [scipy.sparse.csc_array, scipy.sparse.csr_matrix])
def test_spsolve_returns_what_scipys_does(load, form):
    x = unweave.spsolve(form(MATRIX), LOADS[load], SIZES, permc_spec="COLAMD", use_umfpack=False)
    expected = scipy.sparse.linalg.spsolve(form(MATRIX, dtype=float).tocsc(), LOADS[load])
    assert (x.shape, x.dtype) == (expected.shape, expected.dtype)
    assert scipy.sparse.issparse(x) == scipy.sparse.issparse(expected)
    assert abs(x - expected).max() < 1e-6 * abs(expected).max()


def test_single_precision_stays_single():
    assert unweave.spsolve(MATRIX.astype(np.float32), B.astype(np.float32)).dtype == np.float32


def test_factorized_solves_again_and_transposed():
    a = MATRIX + scipy.sparse.eye_array(150, k=1)
    solve = unweave.factorized(a, SIZES)
    assert error(a @ solve(COLUMNS), COLUMNS) < 1e-8 and solve.report.converged
    assert solve(B[:, None]).shape == (150, 1)
    assert error(a.T @ solve.solve(B, "T"), B) < 1e-8


def test_bad_input_raises_value_errors_and_a_singular_matrix_raises_too():
    with pytest.raises(ValueError, match="square"):
        unweave.spsolve(MATRIX[:100], B[:100])
    with pytest.raises(ValueError, match="has 3 entries"):
        unweave.spsolve(MATRIX, B[:3])
    with pytest.raises(unweave.ConvergenceError):
        unweave.spsolve([[1.0, 1.0], [1.0, 1.0]], [1.0, 0.0])


def test_the_first_report_tells_of_fields_that_were_not_given():
    def advises(report):
        return any("several fields" in note for note in report.notes)

    solver = unweave.Solver(MATRIX)
    assert advises(solver.solve(B).report) and not advises(solver.solve(B).report)
    assert not advises(unweave.solve(MATRIX, B, SIZES).report)
    stiff = scipy.sparse.diags_array(np.where(np.arange(100) < 50, 1e4, 1.0))
    assert not advises(unweave.solve(stiff @ BLOCKS[0][0] @ stiff, B[:100]).report)
