"""Schur updates, pattern searches and rules written in Python."""

import gc

import numpy as np
import pytest
import scipy.sparse
import scipy.sparse.linalg
from systems import BLOCKS, MATRIX, NAMES, SIZES, B, error

import unweave
from unweave import InnerSolver, Recipe, Stage, Strategy

LAPLACIAN, PAIRS = BLOCKS[0][0], BLOCKS[1][0]
SCHUR = -PAIRS @ np.linalg.solve(LAPLACIAN.toarray(), PAIRS.T.toarray())


def with_schur(schur, last="direct"):
    return Recipe([Stage("v", "direct", schur=schur), Stage("c", last)])


def test_an_exact_schur_update_takes_one_iteration():
    def exact(lower, pivot, upper):
        return -lower @ np.linalg.solve(pivot.toarray(), upper.toarray())

    x, report = unweave.solve(BLOCKS, B, NAMES, with_schur(exact))
    assert report.iterations == 1 and error(x) < 1e-10


@pytest.mark.parametrize("scale", [1, -7])
def test_matrices_of_ones_own_need_no_scale(scale):
    own_term = with_schur(lambda *_: scale * SCHUR)
    own_inverse = with_schur(
        "diagonal", lambda _: unweave.approximate_inverse(scale * SCHUR, "direct")
    )
    for recipe in (own_term, own_inverse):
        solver = unweave.Solver(3 * MATRIX, SIZES, recipe, allowed_drift=0)
        solver.update(scale * MATRIX)
        assert error(solver.apply(scale * B)) < 1e-10


def test_a_negative_pivot_in_python_still_serves_minres():
    exact = InnerSolver(lambda p: scipy.sparse.linalg.splu(p.tocsc()), linear=True, symmetric=True)
    stages = [Stage("v", exact, schur="exact"), Stage("c", exact)]
    recipe = Recipe(stages, shape="diagonal", krylov={"method": "minres"})
    x, report = unweave.solve(BLOCKS, B, NAMES, recipe)
    assert report.iterations <= 3 and error(x) < 1e-8


def with_search(search):
    decoupling = Strategy("explicit", search=search)
    return Recipe(
        [Stage("v", "direct", decoupling=decoupling, schur="energy"), Stage("c", "direct")]
    )


@pytest.mark.parametrize("threads", [1, 3])
def test_a_pattern_search_does_what_the_librarys_does(threads):
    def two_steps(pattern):
        for _ in range(2):
            indices, scores = pattern.candidates()
            assert len(indices) == len(scores) and pattern.residual() > 0
            pattern.add_largest(3)

    for ours, theirs in [
        (lambda pattern: pattern.add(pattern.reach(2)), Strategy("static", level=2)),
        (two_steps, Strategy("dynamic", steps=2, entries=3, tolerance=0)),
    ]:
        solvers = [
            unweave.Solver(BLOCKS, NAMES, with_search(search), threads=threads)
            for search in (ours, theirs)
        ]
        assert error(solvers[0].apply(B), solvers[1].apply(B)) < 1e-12


def test_a_pattern_refuses_a_bad_index_and_a_late_call():
    with pytest.raises(unweave.InputError, match="given 100; expected 0 to 99"):
        unweave.Solver(BLOCKS, NAMES, with_search(lambda pattern: pattern.add([100])))
    kept = []

    def keep(pattern):
        kept.append(pattern)
        pattern.add(pattern.reach(1))

    unweave.Solver(BLOCKS, NAMES, with_search(keep))
    with pytest.raises(unweave.InputError, match="lasts only"):
        kept[0].indices()


def test_a_rule_is_asked_first_and_its_strategies_live_on():
    def constrained(found):
        if found.has("c", "c"):
            return None
        assert found.fields == SIZES and found.block("c", "c") is None
        assert (found.character("v"), found.character("c")) == ("elliptic", "deficient")
        assert found.is_symmetric("v") and not found.is_convective("v")
        lower = found.block("c", "v")
        term = -lower @ np.linalg.solve(found.block("v", "v").toarray(), lower.T.toarray())
        return unweave.Proposal(with_schur(lambda *_: term), ["It has constraints."], 5)

    solver = unweave.Solver(MATRIX, SIZES, rules=[constrained], allowed_drift=0)
    gc.collect()
    assert {'The rule "constrained" applies.', "It has constraints."} <= set(solver.reasons)
    solver.update(2 * MATRIX)
    x, report = solver.solve(2 * B)
    assert report.iterations == 1 and error(x) < 1e-10
    other = unweave.Solver(MATRIX - scipy.sparse.identity(150) / 1000, SIZES, rules=[constrained])
    assert any('"constrained" does not apply' in reason for reason in other.reasons)


def test_mistakes_are_named_at_once():
    with pytest.raises(unweave.RecipeError, match='"decoupling" is given a function'):
        Stage("v", "amg", decoupling=lambda: None)
    with pytest.raises(unweave.RecipeError, match="schur update is given as"):
        with_schur(InnerSolver(print))
    with pytest.raises(unweave.RecipeError, match="returned 3 x 3; expected 50 x 50"):
        unweave.Solver(BLOCKS, NAMES, with_schur(lambda *_: np.eye(3)))
    with pytest.raises(unweave.RecipeError, match="expected a Recipe, a Proposal or None"):
        unweave.Solver(BLOCKS, NAMES, rules=[lambda _: "amg"])
    with pytest.raises(unweave.RecipeError, match='only the recipe "auto"'):
        unweave.Solver(BLOCKS, NAMES, "exact", rules=[lambda _: None])
    with pytest.raises(ZeroDivisionError):
        unweave.Solver(BLOCKS, NAMES, with_search(lambda _: 1 / 0), threads=2)
