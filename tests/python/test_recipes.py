"""Recipes as Python objects, and inner solvers written in Python."""

import gc
import pickle
import weakref
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import scipy.sparse.linalg
from systems import BLOCKS, MATRIX, NAMES, B, error

import unweave
from unweave import InnerSolver, Recipe, Stage, Strategy


def factorise(pivot: Any) -> Any:
    return scipy.sparse.linalg.splu(pivot.tocsc())


def exact_with(inner: Any) -> Recipe:
    return Recipe([Stage("v", inner, schur="exact"), Stage("c", inner)])


def test_objects_toml_and_edits_say_the_same(tmp_path: Path) -> None:
    stages = [Stage("v", Strategy("amg", cycles=2), schur="lumped"), Stage("c", "ic")]
    recipe = Recipe(stages, shape="upper", krylov={"restart": 20})
    (tmp_path / "recipe.toml").write_text(recipe.to_toml(), encoding="utf-16")
    assert Recipe.read(tmp_path / "recipe.toml") == recipe
    assert pickle.loads(pickle.dumps(recipe)) == recipe
    edited = recipe.edited("v.inner.cycles=3")
    assert edited != recipe
    assert (recipe.stages[0].inner.cycles, edited.stages[0].inner.cycles) == (2, 3)
    with pytest.raises(AttributeError, match="cannot be changed"):
        recipe.shape = "lower"


@pytest.mark.parametrize("name", ["auto", "exact", "explicit-static", "explicit-multilevel"])
def test_the_recipe_in_use_does_what_its_name_did(name: str) -> None:
    assert name in unweave.recipe_names()
    solver = unweave.Solver(BLOCKS, NAMES, name)
    again = unweave.Solver(BLOCKS, NAMES, solver.recipe)
    assert np.array_equal(again.apply(B), solver.apply(B))
    assert again.plan == solver.plan


def test_an_exact_python_solver_takes_one_iteration_and_is_reused() -> None:
    sizes: list[int] = []

    def build(pivot: Any) -> Any:
        sizes.append(pivot.shape[0])
        return factorise(pivot)

    solver = unweave.Solver(BLOCKS, NAMES, exact_with(InnerSolver(build, linear=True)))
    x, report = solver.solve(B)
    assert (report.iterations, report.method) == (1, "gmres")
    solver.update(MATRIX.copy())
    assert error(solver.solve(B).x, x) < 1e-10
    assert sizes == [100, 50]


def test_a_bare_function_counts_as_nonlinear_and_nests_in_other_strategies() -> None:
    report = unweave.solve(BLOCKS, B, NAMES, exact_with(factorise)).report
    assert (report.iterations, report.method) == (1, "fgmres")
    nested = exact_with(Strategy("krylov", inner=factorise)).edited("shape=upper")
    gc.collect()
    assert unweave.solve(BLOCKS, B, NAMES, nested).report.iterations == 2
    with pytest.raises(unweave.RecipeError, match="cannot be written as TOML"):
        nested.to_toml()


def test_a_python_solver_lives_as_long_as_its_user_and_no_longer() -> None:
    inner = InnerSolver(factorise)
    alive = weakref.ref(inner)
    solver = unweave.Solver(BLOCKS, NAMES, exact_with(inner))
    del inner
    gc.collect()
    assert solver.recipe.stages[0].inner is alive()
    del solver
    gc.collect()
    assert alive() is None


def test_what_a_python_solver_raises_reaches_the_caller_and_spoils_nothing() -> None:
    failures = [ZeroDivisionError("mine")]

    def build(pivot: Any) -> Any:
        factors = factorise(pivot)

        def solve(r: Any) -> Any:
            if failures:
                raise failures.pop()
            return factors.solve(r)

        return solve

    solver = unweave.Solver(BLOCKS, NAMES, exact_with(build))
    with pytest.raises(ZeroDivisionError, match="mine"):
        solver.solve(B)
    assert error(solver.solve(B).x) < 1e-8


def test_recipes_are_the_preconditioners_of_field_split_and_mgr() -> None:
    """The claims of docs/how-to/from-petsc-and-hypre.md, against the dense formulas."""
    a = np.random.default_rng(3).uniform(size=(9, 9)) + 5 * np.eye(9)
    (ff, fc), (cf, cc) = (np.hsplit(rows, [5]) for rows in np.vsplit(a, [5]))
    inv, zero = np.linalg.inv, np.zeros((5, 4))
    jacobi = np.diag(1 / np.diag(ff))

    def distance(expected: Any, shape: Any, inner: str = "direct", **keys: Any) -> float:
        recipe = Recipe([Stage("f", inner, **keys), Stage("c", "direct")], shape=shape)
        return error(unweave.preconditioner(a, {"f": 5, "c": 4}, recipe) @ np.eye(9), expected)

    additive, multiplicative = (inv(np.block([[ff, zero], [low, cc]])) for low in (zero.T, cf))
    backward = inv(np.block([[ff, fc], [zero.T, cc]]))
    symmetric = multiplicative + backward @ (np.eye(9) - a @ multiplicative)
    selfp = inv(np.block([[ff, fc], [zero.T, cc - cf @ jacobi @ fc]]))
    lump = inv(np.block([[ff, fc], [zero.T, cc - cf @ np.diag(1 / ff.sum(axis=1)) @ fc]]))
    assert distance(additive, "diagonal") < 1e-12
    assert distance(multiplicative, "lower") < 1e-12
    assert distance(symmetric, "full") < 1e-12
    assert distance(selfp, "upper", schur="diagonal") < 1e-12
    assert distance(lump, "upper", schur=Strategy("lumped", norm="absolute")) < 1e-12

    relax = np.block([[jacobi, zero], [zero.T, 0 * cc]])
    restrict, prolong = np.eye(9)[5:], np.vstack([-jacobi @ fc, np.eye(4)])
    mgr = relax + prolong @ inv(restrict @ a @ prolong) @ restrict @ (np.eye(9) - a @ relax)
    assert distance(mgr, "full", "jacobi", schur="diagonal") < 1e-12
