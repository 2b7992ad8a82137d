"""Systems in every form, solvers, preconditioners, orders and reports."""

import pickle
import xml.etree.ElementTree
from typing import Any

import numpy as np
import pytest
import scipy.sparse
import scipy.sparse.linalg
from systems import BLOCKS, MATRIX, NAMES, SIZES, B, X, error

import unweave
from unweave import Recipe, Stage, Strategy

SCHUR = -BLOCKS[1][0] @ np.linalg.solve(BLOCKS[0][0].toarray(), BLOCKS[0][1].toarray())


@pytest.mark.parametrize(
    ("matrix", "fields"),
    [
        (BLOCKS, NAMES),
        (MATRIX, SIZES),
        (MATRIX.tocoo(), ["v"] * 100 + ["c"] * 50),
        (MATRIX.tocsc(), np.repeat([3, 7], [100, 50])),
        (MATRIX.tolil(), {"v": range(100), "c": np.arange(149, 99, -1)}),
        (scipy.sparse.bsr_matrix(MATRIX, blocksize=(2, 2)), SIZES),
        (MATRIX.astype(np.int8), SIZES),
        (MATRIX.toarray(), SIZES),
    ],
)
def test_every_form_of_a_system_gives_the_solution(matrix: Any, fields: Any) -> None:
    x, report = unweave.solve(matrix, B, fields)
    assert report.converged
    assert error(x) < 1e-6
    assert [field.size for field in report.fields] == [100, 50]


def test_the_estimate_of_a_vanishing_field_says_that_it_is_not_its_own() -> None:
    _, report = unweave.solve(MATRIX, MATRIX @ np.r_[X[:100], np.zeros(50)], SIZES)
    assert [field.error_is_relative for field in report.fields] == [True, False]
    assert "of all fields" in str(report)


def test_rounded_entries_raise_the_estimated_error() -> None:
    options: dict[str, Any] = {"tolerance": 1e-12, "error_tolerance": 1e-3}
    exact = unweave.solve(MATRIX, B, SIZES, **options).report
    rounded = unweave.solve(MATRIX, B, SIZES, entry_digits=8, **options).report
    assert exact.estimated_error < 1e-9 < rounded.estimated_error


def test_unsorted_and_repeated_entries_are_summed_and_left_as_they_were() -> None:
    values, columns = np.array([1.0, 1, 1, 3]), np.array([1, 0, 0, 1], dtype=np.int64)
    matrix = scipy.sparse.csr_array((values, columns, np.array([0, 3, 4])), shape=(2, 2))
    assert error(unweave.solve(matrix, [3, 3]).x, np.ones(2)) < 1e-8
    assert list(matrix.indices) == [1, 0, 0, 1]


def test_the_exact_preconditioner_inverts_interleaved_fields() -> None:
    shuffle = np.random.default_rng(2).permutation(150)
    labels = np.repeat(NAMES, [100, 50])[shuffle]
    inverse = unweave.preconditioner(MATRIX[shuffle][:, shuffle], labels, "exact", order=NAMES)
    assert error(inverse @ B[shuffle], X[shuffle]) < 1e-10
    assert error((inverse @ np.c_[B[shuffle], 2 * B[shuffle]])[:, 1], 2 * X[shuffle]) < 1e-10


def test_scipy_converges_in_two_iterations_with_an_exact_triangular_preconditioner() -> None:
    inverse = unweave.preconditioner(BLOCKS, NAMES, "exact", edits=["shape=upper"])
    residuals: list[float] = []
    x, _ = scipy.sparse.linalg.gmres(
        MATRIX, B, M=inverse, callback=residuals.append, callback_type="pr_norm"
    )
    assert len(residuals) == 2
    assert error(x) < 1e-8


def test_an_update_rebuilds_only_what_changed_and_the_preconditioner_follows() -> None:
    matrix = MATRIX.copy()
    solver = unweave.Solver(matrix, SIZES, "exact")
    inverse, at_first = solver.preconditioner, solver.rebuilt
    matrix.data *= 2
    assert error(inverse @ B) < 1e-10
    solver.update(matrix)
    assert solver.rebuilt == []
    assert error(inverse @ B, X / 2) < 1e-10
    changed = [BLOCKS[0], [BLOCKS[1][0], -scipy.sparse.identity(50)]]
    solver.update(changed)
    assert 0 < len(solver.rebuilt) < len(at_first)
    assert error(solver.solve(scipy.sparse.bmat(changed) @ X).x) < 1e-8


def test_a_matrix_free_block_works_with_an_attached_pivot_through_updates() -> None:
    blocks = [BLOCKS[0], [scipy.sparse.linalg.aslinearoperator(BLOCKS[1][0]), None]]
    system = unweave.System(blocks, NAMES)
    system.attach("schur", "c", "c", SCHUR)
    last = Stage("c", "direct", pivot=Strategy("attached", name="schur"))
    solver = unweave.Solver(system, recipe=Recipe([Stage("v", "direct"), last]))
    solver.update(blocks)
    x, report = solver.solve(B)
    assert report.iterations == 1
    assert error(x) < 1e-8


def test_a_null_space_is_projected_out() -> None:
    system = unweave.System(np.array([[1, -1], [-1, 1]]))
    system.describe("x", null_space=[np.ones(2)], coordinates=[[0, 0], [1, 0]])
    assert error(unweave.solve(system, [1, -1]).x, np.array([0.5, -0.5])) < 1e-8
    assert unweave.solve(system, [1, 1], check=False).report.reason == "inconsistent"


def test_options_a_guess_and_a_monitor() -> None:
    solver = unweave.Solver(BLOCKS, NAMES, max_iterations=2)
    assert solver.solve(B, check=False).report.reason == "max-iterations"
    assert solver.solve(B, X).report.iterations == 0
    solver.set_options(max_iterations=np.int64(100), threads=1)
    report = solver.solve(B, monitor=lambda iteration, _: iteration == 3, check=False).report
    assert (report.reason, report.iterations, report.threads) == ("interrupted", 3, 1)
    assert solver.solve(B[:, None]).report.converged


@pytest.mark.parametrize(
    ("reason", "run"),
    [
        ("max-iterations", lambda **k: unweave.solve(BLOCKS, B, max_iterations=2, **k)),
        ("max-iterations", lambda **k: unweave.solve(MATRIX, 1j * B, max_iterations=0, **k)),
        ("inconsistent", lambda **k: unweave.solve(np.array([[1, -1], [-1, 1]]), [1, 1], **k)),
        ("interrupted", lambda **k: unweave.Solver(BLOCKS).solve(B, monitor=lambda *_: True, **k)),
        (
            "max-iterations",
            lambda **k: unweave.Solver(1j * MATRIX, max_iterations=0).solve(
                np.c_[0 * B, B], 1j * np.c_[0 * X, X], trans="T", **k
            ),
        ),
    ],
)
def test_a_failed_solve_raises_what_it_would_return_unchecked(reason: str, run: Any) -> None:
    x, report = run(check=False)
    assert (report.converged, report.reason) == (False, reason)
    with pytest.raises(unweave.Error, match=reason) as caught:
        run()
    for failure in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert isinstance(failure, unweave.ConvergenceError)
        assert np.array_equal(failure.x, x)
        assert (failure.report.reason, failure.report.history) == (reason, report.history)


def test_a_solve_can_go_on_from_the_iterate_of_a_failed_one() -> None:
    solver = unweave.Solver(BLOCKS, NAMES, max_iterations=2)
    with pytest.raises(unweave.ConvergenceError) as caught:
        solver.solve(B)
    solver.set_options(max_iterations=100)
    x, report = solver.solve(B, caught.value.x)
    assert report.history[0] < 1
    assert error(x) < 1e-6


def test_a_report_tells_of_lagging_and_of_each_fields_history() -> None:
    solver = unweave.Solver(MATRIX, SIZES, allowed_drift=1.0)
    first = solver.solve(B).report
    assert (first.lagged, first.fields[0].history) == (False, [])
    solver.set_options(field_history=True)
    solver.update(MATRIX + 1e-3 * scipy.sparse.eye_array(150))
    second = solver.solve(B).report
    assert second.lagged
    assert np.allclose(np.hypot(second.fields[0].history, second.fields[1].history), second.history)


def test_a_report_estimates_each_fields_error_and_lists_its_attempts() -> None:
    x, report = unweave.solve(
        BLOCKS, B, NAMES, tolerance=1e-2, error_tolerance=1e-6, allow_direct=False
    )
    assert error(x) < 1e-6
    assert 0 < report.estimated_error <= 1e-6
    assert report.estimated_error == max(each.estimated_error for each in report.fields)
    assert [(each.outcome, each.iterations) for each in report.attempts] == [
        ("finished", report.iterations)
    ]


def test_orders_are_ranked_and_the_best_recipe_repeats_its_trial() -> None:
    ranking = unweave.orders(BLOCKS, B, NAMES, vary_shapes=True)
    costs = [each.cost for each in ranking.candidates]
    assert costs == sorted(costs)
    assert ranking.best.recipe is not None
    report = unweave.solve(BLOCKS, B, NAMES, ranking.best.recipe).report
    assert (report.order, report.iterations) == (NAMES, ranking.best.expected_iterations)
    assert "c,v cannot work" in repr(ranking)
    assert xml.etree.ElementTree.fromstring(ranking._repr_html_()).find(".//svg") is not None


def test_a_report_displays_as_text_and_as_escaped_html() -> None:
    report = unweave.solve(BLOCKS, B, ["<v>", "c&"]).report
    assert f"converged after {report.iterations} iterations" in str(report)
    card = xml.etree.ElementTree.fromstring(report._repr_html_())
    assert card.find(".//svg") is not None
    assert "<v>" in [cell.text for cell in card.iter("td")]
    assert pickle.loads(pickle.dumps(report)) == report


def test_a_field_on_edges_takes_its_gradient():
    cells = 12
    step = scipy.sparse.eye_array(cells, cells + 1, k=1) - scipy.sparse.eye_array(cells, cells + 1)
    points, lines = scipy.sparse.eye_array(cells + 1), scipy.sparse.eye_array(cells)
    kron = scipy.sparse.kron
    gradient = scipy.sparse.vstack([kron(step, points), kron(points, step)]).tocsr()
    curl = scipy.sparse.hstack([-kron(lines, step), kron(step, lines)])
    matrix = (curl.T @ curl + 1e-4 * scipy.sparse.eye_array(curl.shape[1])).tocsr()
    system = unweave.System(matrix)
    vertices = np.indices((cells + 1, cells + 1)).reshape(2, -1).T
    with pytest.raises(unweave.InputError, match="coordinates of 169 vertices"):
        system.describe("x", gradient=gradient)
    system.describe("x", gradient=gradient, vertices=vertices)
    exact = np.cos(np.arange(system.rows))
    x, report = unweave.solve(system, matrix @ exact, allow_direct=False)
    assert report.iterations < 20
    assert np.allclose(x, exact, atol=1e-4)
