"""Threads, Ctrl-C and bad input."""

import multiprocessing
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pytest
import scipy.sparse
from systems import BLOCKS, MATRIX, NAMES, SIZES, B, error

import unweave
from unweave import InputError, Recipe, RecipeError, Solver, Stage, Strategy, System, solve


def test_another_thread_runs_during_a_solve_and_ctrl_c_ends_it() -> None:
    # CG needs half as many iterations as this line has points: a minute, unless it is stopped.
    size = 200_000
    line = scipy.sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(size, size))
    recipe = Recipe([Stage("x", "jacobi")], krylov={"method": "cg"})
    solver = Solver(line, recipe=recipe, max_iterations=size, threads=1)
    b = np.ones(size)
    finished = threading.Event()
    residuals: dict[int, float] = {}

    def interrupt_once_busy() -> None:
        while not finished.wait(0.01):
            if residuals:
                return signal.raise_signal(signal.SIGINT)

    # With no forced switches, the other thread runs only if this one gives up the GIL.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    other = threading.Thread(target=interrupt_once_busy)
    other.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            # A monitor with bytecode of its own would handle the signal for the solver.
            solver.solve(b, monitor=residuals.__setitem__)
    finally:
        finished.set()
        other.join()
        sys.setswitchinterval(interval)
        signal.signal(signal.SIGINT, handler)
    assert len(residuals) < size / 4
    solver.set_options(max_iterations=3)
    assert solver.solve(b, check=False).report.iterations == 3


def test_ctrl_c_ends_a_set_up() -> None:
    line = scipy.sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(600, 600))
    system = System(scipy.sparse.kronsum(line, line))
    reached = []
    last = Stage("x", inner=lambda pivot: reached.append(pivot) or abs)
    recipe = Recipe([Stage("x", inner="schwarz")], then=[{"stages": [last]}])
    handler = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.05)
            Solver(system, recipe=recipe)
    finally:
        signal.signal(signal.SIGALRM, handler)
    assert not reached


def solve_on_two_threads() -> float:
    line = scipy.sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(150, 150))
    return solve(scipy.sparse.kronsum(line, line), np.ones(150**2), threads=2).report.residual


def test_a_forked_worker_solves_after_its_parent_has() -> None:
    assert solve_on_two_threads() < 1e-8
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(solve_on_two_threads).get(timeout=120) < 1e-8


def test_solvers_on_several_threads_share_a_system(capfd: pytest.CaptureFixture[str]) -> None:
    system = System(BLOCKS, NAMES)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: solve(system, B, threads=1).x, range(8)))
    assert all(np.array_equal(x, solve(system, B, threads=1).x) for x in results)
    assert capfd.readouterr() == ("", "")


def test_a_solver_cannot_be_reentered_and_survives_a_failed_update() -> None:
    solver = Solver(MATRIX, SIZES)
    with pytest.raises(unweave.Error, match="inside another call"):
        solver.solve(B, monitor=lambda *_: solver.update(MATRIX))
    with pytest.raises(InputError, match="150 field labels"):
        solver.update(BLOCKS[0][0])
    with pytest.raises(InputError, match="update was given the fields"):
        solver.update(System(MATRIX))
    assert error(solver.solve(B).x) < 1e-6


def spoilt(matrix: Any, array: str, value: float) -> Any:
    copy = matrix.copy()
    getattr(copy, array)[1] = value
    return copy


def with_inner(inner: Any) -> Any:
    return solve(MATRIX[:100, :100], B[:100], recipe=Recipe([Stage("x", inner)]))


WRONG: Any = "wrong"
MISTAKES: list[tuple[type[Exception], str, Callable[[], object]]] = [
    (InputError, "of type str", lambda: System(WRONG)),
    (InputError, "square", lambda: System(MATRIX[:100])),
    (InputError, "has no rows", lambda: System(np.empty((0, 0)))),
    (InputError, "has column 999", lambda: System(spoilt(MATRIX, "indices", 999))),
    (InputError, "ascending offsets", lambda: System(spoilt(MATRIX, "indptr", 10**6))),
    (InputError, "malformed", lambda: System(spoilt(MATRIX.tocsc(), "indices", 10**8))),
    (InputError, "malformed", lambda: System(spoilt(MATRIX.tocoo(), "row", -1))),
    (InputError, "finite", lambda: System(spoilt(MATRIX, "data", np.nan))),
    (InputError, "expected 150 in all", lambda: System(MATRIX, {"v": 100, "c": 5})),
    (InputError, "2 field labels", lambda: System(MATRIX, NAMES)),
    (InputError, "holds 150", lambda: System(MATRIX, {"v": range(151)})),
    (InputError, "row 9 is in no field", lambda: System(MATRIX, {"v": range(9)})),
    (InputError, "earlier field", lambda: System(MATRIX, {"v": range(150), "c": [3]})),
    (InputError, "2 lists of 2 blocks", lambda: System([BLOCKS[0], [None]])),
    (InputError, "by an earlier block", lambda: System([BLOCKS[0], BLOCKS[0]])),
    (InputError, "two fields are named", lambda: System(BLOCKS, ["v", "v"])),
    (InputError, 'unknown field "p"', lambda: System(MATRIX).describe("p")),
    (InputError, "no multiple", lambda: System(MATRIX).describe("x", components=4)),
    (InputError, "expected 150 x 150", lambda: System(MATRIX).attach("m", "x", "x", np.eye(2))),
    (InputError, "has its own", lambda: Solver(System(MATRIX), SIZES)),
    (InputError, "has 149 entries", lambda: solve(MATRIX, B[1:], SIZES)),
    (InputError, "has 3 entries", lambda: solve(MATRIX, B, SIZES, x0=[1, 2, 3])),
    (InputError, "has 151 entries", lambda: Solver(MATRIX, SIZES).apply(np.ones(151))),
    (InputError, "has 2 entries", lambda: unweave.orders(MATRIX, [1, 2], SIZES)),
    (InputError, "one or more columns", lambda: solve(MATRIX, np.ones((150, 2, 2)), SIZES)),
    (InputError, "finite", lambda: solve(MATRIX, np.full(150, np.inf), SIZES)),
    (InputError, "the valid keys are", lambda: solve(MATRIX, B, SIZES, tol=1e-3)),
    (InputError, "threads is -1", lambda: solve(MATRIX, B, SIZES, threads=-1)),
    (InputError, "an option is", lambda: solve(MATRIX, B, SIZES, tolerance=object())),
    (InputError, "returned 99 values", lambda: with_inner(lambda _: lambda r: r[1:])),
    (InputError, "result of an inner solver", lambda: with_inner(lambda _: lambda r: None)),
    (RecipeError, "built an object of type int", lambda: with_inner(lambda _: 3)),
    (RecipeError, "given as an InnerSolver", lambda: with_inner(Strategy("python", serial=10**9))),
    (RecipeError, "inner.sweeps is 0", lambda: Recipe([Stage("v", Strategy("jacobi", sweeps=0))])),
    (RecipeError, "the named ones are", lambda: Solver(MATRIX, SIZES, "best")),
    (RecipeError, "the named ones are", lambda: unweave.orders(MATRIX, B, SIZES, "best")),
    (RecipeError, "absent", lambda: Solver(MATRIX, SIZES, "exact", order=["c", "v"])),
    (unweave.PivotError, "singular", lambda: Solver(np.array([[1, 2], [2, 4]]), recipe="exact")),
]


@pytest.mark.parametrize(("kind", "words", "mistake"), MISTAKES, ids=[m[1] for m in MISTAKES])
def test_a_mistake_raises_an_error_that_names_it(
    kind: type[Exception], words: str, mistake: Callable[[], object]
) -> None:
    with pytest.raises(kind, match=words):
        mistake()
