"""Equations with labels of their own, and fields without rows."""

import numpy as np
import pytest
from systems import BLOCKS, MATRIX, SIZES, B, X, error

import unweave
from unweave import Recipe, Stage, System

LABELS = np.repeat(["v", "c"], [100, 50])
ORDER = np.r_[100:150, 0:100]


@pytest.mark.parametrize("equations", [LABELS[ORDER], {"c": 50, "v": 100}])
@pytest.mark.parametrize("factor", [1, 1 + 2j])
def test_labelled_equations_give_the_blocks_of_the_ordered_system(equations, factor):
    a = factor * MATRIX[ORDER]
    solver = unweave.Solver(System(a, SIZES, equations=equations))
    assert error(solver.solve(a @ X).x) < 1e-6
    solver.update(2 * a)
    assert error(solver.solve(2 * a.T @ X, trans="T").x) < 1e-6


def test_equations_that_do_not_fit_are_refused():
    with pytest.raises(unweave.InputError, match='"v" has 100 unknowns and 50 equations'):
        System(MATRIX, SIZES, equations={"v": 50, "c": 100})
    with pytest.raises(unweave.InputError, match='equations names "w"'):
        System(MATRIX, SIZES, equations={"w": 150})
    with pytest.raises(unweave.InputError, match="there are 3 equation labels"):
        System(MATRIX, SIZES, equations=["v"] * 3)


@pytest.mark.parametrize(
    "recipe", ["auto", Recipe([Stage("v", "ic", schur="exact"), Stage("c", "ic")])]
)
def test_a_field_may_come_and_go(recipe):
    free = System([[BLOCKS[0][0], np.empty((100, 0))], [np.empty((0, 100)), None]], ["v", "c"])
    assert free.fields == {"v": 100, "c": 0}
    solver = unweave.Solver(free, recipe=recipe)
    for _ in range(2):
        assert error(solver.solve(BLOCKS[0][0] @ X[:100]).x, X[:100]) < 1e-6
        solver.update(System(MATRIX, SIZES))
        assert error(solver.solve(B).x) < 1e-6
        solver.update(System(BLOCKS[0][0], {"v": 100, "c": 0}))
