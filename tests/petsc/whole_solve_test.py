"""Under any method of PETSc's, a positive reason means a right answer in every field."""

import itertools
import unittest

import numpy as np
from petsc4py import PETSc
from programs import PC_FAILED, matrix_of, options, rows_here, solver, vector_of, view_of, whole

CELLS = 40
METHODS = ("unweave", "preonly", "gmres", "fgmres", "cg", "bcgs", "minres", "richardson", "lsqr")

# One cycle of this is far from a solution.
WEAK = {"pc_unweave_inner": "jacobi"}


class Column:
    """A column of wet soil in SI units: displacements in metres, and pressures in pascals.

    The plain residual sees the balance of forces alone, and a plain error the pressure alone.
    """

    def __init__(self, storage: float = 1.0, skew: float = 0.0) -> None:
        step = np.eye(CELLS) - np.eye(CELLS, k=-1)
        flow = storage * np.eye(CELLS) + 30 * step @ step.T + skew * step
        unit = np.block([[step.T @ step + 0.05 * np.eye(CELLS), -step.T], [-step, -flow]])
        scales = np.repeat([1e5, 1e-6], CELLS)
        mixed = np.arange(2 * CELLS).reshape(2, -1).T.ravel()
        self.dense = (scales[:, None] * unit * scales)[np.ix_(mixed, mixed)]
        self.exact = (np.random.default_rng(3).normal(1, 0.3, 2 * CELLS) / scales)[mixed]
        self.matrix = matrix_of(self.dense, 2)

    def solve(self, ksp: PETSc.KSP, guess: np.ndarray | None = None, turned: bool = False) -> float:
        """Returns the worst relative error of a field."""
        b = vector_of(self.matrix, (self.dense.T if turned else self.dense) @ self.exact)
        x = vector_of(self.matrix, np.full_like(self.exact, 7) if guess is None else guess)
        ksp.setInitialGuessNonzero(guess is not None)
        (ksp.solveTranspose if turned else ksp.solve)(b, x)
        return self.error(whole(x))

    def error(self, x: np.ndarray) -> float:
        sizes = np.linalg.norm(self.exact.reshape(-1, 2), axis=0)
        return max(np.linalg.norm((x - self.exact).reshape(-1, 2), axis=0) / sizes)


class Products:
    """The context of a matrix-free Mat, whose products may be off by a share of their size."""

    def __init__(self, matrix: PETSc.Mat, noise: float = 0) -> None:
        self.matrix = matrix
        self.noise = noise
        self.random = np.random.default_rng(5)

    def mult(self, _: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec) -> None:
        self.matrix.mult(x, y)
        y.array[:] *= self.random.normal(1, self.noise, y.getLocalSize())

    def multTranspose(self, _: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec) -> None:
        self.matrix.multTranspose(x, y)

    def as_mat(self) -> PETSc.Mat:
        shell = PETSc.Mat().createPython(self.matrix.getSizes(), self)
        shell.setUp()
        return shell


def ring() -> np.ndarray:
    """A Laplacian that annihilates the constants."""
    return 2 * np.eye(CELLS) - np.roll(np.eye(CELLS), 1, 0) - np.roll(np.eye(CELLS), -1, 0)


class WholeSolve(unittest.TestCase):
    def expect_right(self, ksp: PETSc.KSP, error: float) -> None:
        self.assertGreater(ksp.getConvergedReason(), 0)
        self.assertLess(error, 1e-5)

    def test_is_right_under_every_method_and_keeps_its_type(self) -> None:
        column = Column(skew=5)
        for method, turned in itertools.product(METHODS, (False, True)):
            with self.subTest(method=method, turned=turned):
                ksp = solver(column.matrix, ksp_type=method, **WEAK)
                self.expect_right(ksp, column.solve(ksp, turned=turned))
                self.assertEqual(ksp.getType(), method)

    def test_is_right_on_either_side_and_in_any_norm(self) -> None:
        column = Column()
        for method, key, value in (
            ("gmres", "ksp_pc_side", "right"),
            ("cg", "ksp_norm_type", "natural"),
            ("richardson", "ksp_norm_type", "none"),
            ("unweave", "ksp_norm_type", "unpreconditioned"),
            ("gmres", "ksp_atol", 1e30),
            ("gmres", "ksp_rtol", 0),
            ("gmres", "ksp_knoll", True),
        ):
            with self.subTest(method=method, key=key):
                ksp = solver(column.matrix, ksp_type=method, **{key: value}, **WEAK)
                self.expect_right(ksp, column.solve(ksp))

    def test_does_not_pass_a_guess_that_only_balances_the_forces(self) -> None:
        column = Column()
        forces = column.dense[::2]
        guess = np.zeros_like(column.exact)
        guess[::2] = np.linalg.solve(forces[:, ::2], forces @ column.exact)
        for method in ("unweave", "fgmres", "gmres"):
            ksp = solver(column.matrix, ksp_type=method, **WEAK)
            self.expect_right(ksp, column.solve(ksp, guess))
            self.expect_right(ksp, column.solve(ksp, column.exact))
            self.assertEqual(ksp.getIterationNumber(), 0)

    def test_meets_the_plain_residual_where_the_method_tests_it(self) -> None:
        scales = np.logspace(-4, 4, CELLS)
        dense = scales[:, None] * (ring() + 2 * np.eye(CELLS)) * scales
        matrix = matrix_of(dense)
        b = vector_of(matrix, np.cos(np.arange(CELLS) ** 2))
        x = b.duplicate()
        ksp = solver(matrix, ksp_type="fgmres", ksp_rtol=1e-6, **WEAK)
        ksp.solve(b, x)
        self.assertLess((matrix * x - b).norm(), 1e-6 * b.norm())

    def test_gives_no_answer_where_there_is_none_and_recovers(self) -> None:
        matrix = matrix_of(ring())
        wave = np.sin(2 * np.pi * np.arange(CELLS) / CELLS)
        for method in ("unweave", "preonly", "gmres"):
            ksp = solver(matrix, ksp_type=method)
            x = matrix.createVecRight()
            for load in (wave + 1, wave * np.nan):
                ksp.solve(vector_of(matrix, load), x)
                self.assertLess(ksp.getConvergedReason(), 0)
                if method == "preonly":
                    self.assertEqual(ksp.getConvergedReason(), PC_FAILED)
                    self.assertTrue(np.isinf(whole(x)).all())
            ksp.solve(vector_of(matrix, ring() @ wave), x)
            self.expect_right(ksp, np.linalg.norm(whole(x) - wave))

    def test_stops_at_the_limit_of_the_program_and_says_why(self) -> None:
        column = Column()
        ksp = solver(column.matrix, ksp_max_it=2, **WEAK)
        column.solve(ksp)
        self.assertEqual(ksp.getConvergedReason(), PETSc.KSP.ConvergedReason.DIVERGED_MAX_IT)
        self.assertIn("NOT CONVERGED (max-iterations) after 2", view_of(ksp))

    def test_tells_the_monitors_of_each_iteration(self) -> None:
        column = Column()
        ksp = solver(column.matrix, **WEAK)
        seen = []
        ksp.setMonitor(lambda k, step, _: seen.append((step, whole(k.buildSolution()))))
        ksp.setConvergenceHistory()
        column.solve(ksp)
        self.assertEqual([step for step, _ in seen], list(range(ksp.getIterationNumber() + 1)))
        self.assertLess(column.error(seen[-1][1]), 1e-5)
        self.assertEqual(ksp.getConvergenceHistory()[-1], ksp.getResidualNorm())

    def test_leaves_the_method_to_another_preconditioner(self) -> None:
        matrix = matrix_of(ring() + np.eye(CELLS))
        x, b = matrix.createVecs()
        b.setRandom()
        ksp = solver(matrix, ksp_type="preonly")
        ksp.solve(b, x)
        ksp.getPC().setType("jacobi")
        ksp.solve(b, x)
        np.testing.assert_allclose(x.array, b.array / 3)

    def test_leaves_a_rectangular_problem_to_least_squares(self) -> None:
        tall = np.vstack([ring(), np.diag(np.linspace(1, 2, CELLS))])
        load = np.cos(np.arange(2 * CELLS))
        matrix = matrix_of(tall)
        ksp = solver(matrix_of(tall.T @ tall), ksp_type="lsqr", **WEAK)
        ksp.setOperators(matrix, ksp.getOperators()[1])
        x, b = matrix.createVecs()
        b.setArray(load[rows_here(matrix)])
        ksp.solve(b, x)
        self.expect_right(ksp, np.linalg.norm(whole(x) - np.linalg.pinv(tall) @ load))

    def test_still_estimates_the_spectrum(self) -> None:
        matrix = matrix_of(ring() + 2 * np.eye(CELLS))
        ksp = solver(matrix, ksp_type="cg", ksp_rtol=1e-10, **WEAK)
        ksp.setComputeSingularValues(True)
        x, b = matrix.createVecs()
        b.setRandom()
        ksp.solve(b, x)
        largest, smallest = ksp.computeExtremeSingularValues()
        self.assertAlmostEqual(largest / smallest, 3, delta=0.1)
        self.expect_right(ksp, (matrix * x - b).norm())

    def test_solves_in_a_single_application(self) -> None:
        column = Column()
        ksp = solver(column.matrix, **WEAK)
        b = vector_of(column.matrix, column.dense @ column.exact)
        x = b.duplicate()
        ksp.getPC().apply(b, x)
        self.assertLess(column.error(whole(x)), 1e-5)

    def test_goes_on_to_a_fallback(self) -> None:
        # Waves in a cube, on which multigrid stalls.
        side = 40
        matrix = PETSc.Mat().createAIJ([side**3] * 2, nnz=(7, 7))
        for row in rows_here(matrix):
            matrix[row, row] = 5.5
            for stride, step in itertools.product((1, side, side**2), (-1, 1)):
                if 0 <= row // stride % side + step < side:
                    matrix[row, row + step * stride] = -1
        matrix.assemble()
        exact, x = matrix.createVecs()
        exact.setRandom()
        ksp = solver(matrix, ksp_type="unweave")
        ksp.solve(matrix * exact, x)
        self.expect_right(ksp, (x - exact).norm() / exact.norm())
        self.assertIn('"amg on 0" was left', view_of(ksp))

    def test_recycles_solutions_across_set_ups(self) -> None:
        column = Column()
        ksp = solver(column.matrix, ksp_type="unweave", pc_unweave_recycled_solutions=2, **WEAK)
        column.solve(ksp)
        self.assertGreater(ksp.getIterationNumber(), 5)
        column.matrix.assemble()
        self.expect_right(ksp, column.solve(ksp))
        self.assertLess(ksp.getIterationNumber(), 2)

    def test_as_a_ksp_takes_the_fields_of_a_field_split(self) -> None:
        column = Column()
        ksp = PETSc.KSP().create()
        ksp.setOperators(matrix_of(column.dense))
        ksp.getPC().setType("fieldsplit")
        rows = rows_here(column.matrix)
        sets = [PETSc.IS().createGeneral(rows[k::2]) for k in range(2)]
        ksp.getPC().setFieldSplitIS(*zip("up", sets, strict=True))
        with options(ksp_type="unweave", pc_unweave_names="solid,fluid"):
            ksp.setFromOptions()
        self.expect_right(ksp, column.solve(ksp))
        self.assertIn(f"fluid: rows={CELLS}", view_of(ksp))

    def test_solves_for_the_operator_and_not_the_preconditioning_matrix(self) -> None:
        column = Column(skew=5)
        operators = (column.matrix, Products(column.matrix).as_mat())
        for matrix, method, turned in itertools.product(operators, METHODS[:4], (False, True)):
            with self.subTest(type=matrix.getType(), method=method, turned=turned):
                ksp = solver(Column(storage=3).matrix, ksp_type=method)
                ksp.setOperators(matrix, ksp.getOperators()[1])
                self.expect_right(ksp, column.solve(ksp, turned=turned))

    def test_bears_the_noise_of_a_matrix_free_operator(self) -> None:
        column = Column()
        ksp = solver(column.matrix, ksp_rtol=1e-12)
        ksp.setOperators(Products(column.matrix, 1e-9).as_mat(), column.matrix)
        self.expect_right(ksp, column.solve(ksp))

    def test_gets_a_small_field_right_with_a_matrix_free_operator(self) -> None:
        line = ring() + 0.05 * np.eye(CELLS)
        column = Column()
        column.dense = np.kron(line, [[1, 0.5], [0, 1]])
        column.exact = np.random.default_rng(3).normal(size=(CELLS, 2)).ravel()
        column.exact[1::2] *= 1e-5
        column.matrix = matrix_of(column.dense, 2)
        ksp = solver(column.matrix, **WEAK)
        ksp.setOperators(Products(column.matrix).as_mat(), column.matrix)
        self.expect_right(ksp, column.solve(ksp))
        ksp.setOperators(Products(column.matrix, 1e-8).as_mat(), column.matrix)
        column.exact[1::2] *= 1e-7
        column.solve(ksp)
        self.assertGreater(ksp.getConvergedReason(), 0)
        self.assertIn("too small for the precision of the operator", view_of(ksp))

    def test_solves_a_singular_operator_with_a_regular_preconditioning_matrix(self) -> None:
        step = (np.eye(CELLS) - np.roll(np.eye(CELLS), 1, 0)) * 1e-3
        stiff, nothing = np.kron(ring() + np.eye(CELLS), [[1, 0], [0, 0]]), np.zeros(CELLS)
        dense = stiff + np.kron(step, [[0, 1], [0, 0]]) + np.kron(step.T, [[0, 0], [1, 0]])
        regular = matrix_of(dense - np.kron(np.eye(CELLS), [[0, 0], [0, 1e-7]]), 2)
        column = Column()
        column.dense, column.matrix = dense, matrix_of(dense, 2)
        column.exact[1::2] -= column.exact[1::2].mean()
        column.exact[::2] *= 1e8
        constant = vector_of(regular, np.c_[nothing, nothing + CELLS**-0.5].ravel())
        for matrix in (column.matrix, Products(column.matrix, 1e-10).as_mat()):
            with self.subTest(type=matrix.getType()):
                matrix.setNullSpace(PETSc.NullSpace().create(vectors=[constant]))
                ksp = solver(regular)
                ksp.setOperators(matrix, regular)
                self.expect_right(ksp, column.solve(ksp))

    def test_solves_the_new_matrix_with_a_reused_preconditioner(self) -> None:
        column, later = Column(), Column(storage=2)
        ksp = solver(column.matrix, ksp_type="preonly", ksp_reuse_preconditioner=True)
        column.solve(ksp)
        later.matrix.copy(column.matrix)
        self.expect_right(ksp, later.solve(ksp))

    def test_sees_a_change_in_a_block_of_a_nest(self) -> None:
        block = matrix_of(ring() + np.eye(CELLS))
        nest = PETSc.Mat().createNest([[block, None], [None, block.copy()]])
        ksp = solver(nest)
        x, b = nest.createVecs()
        b.set(1)
        ksp.solve(b, x)
        block.shift(1)
        ksp.solve(b, x)
        self.expect_right(ksp, (nest * x - b).norm())


class Cycle(unittest.TestCase):
    def setUp(self) -> None:
        self.matrix = matrix_of(ring() + np.eye(CELLS))
        self.x, self.b = self.matrix.createVecs()
        self.b.setRandom()

    def is_one_jacobi_step(self, **given: object) -> bool:
        with options(ksp_type="preonly", **given):
            ksp = PETSc.KSP().create()
            ksp.setOperators(self.matrix)
            ksp.setFromOptions()
            ksp.solve(self.b, self.x)
        step, solution = whole(self.b) / 3, np.linalg.solve(ring() + np.eye(CELLS), whole(self.b))
        is_step = np.allclose(whole(self.x), step)
        self.assertTrue(is_step or np.allclose(whole(self.x), solution))
        return is_step

    def test_is_there_for_those_who_ask(self) -> None:
        self.assertTrue(self.is_one_jacobi_step(pc_type="unweave", pc_unweave_cycle=True, **WEAK))

    def test_is_the_default_inside_another_preconditioner(self) -> None:
        for prefix, outer in (
            ("sub_0_", {"pc_type": "composite", "pc_composite_pcs": "unweave"}),
            ("ksp_", {"pc_type": "ksp", "ksp_ksp_type": "preonly"}),
            ("mg_levels_", {"pc_type": "mg", "mg_levels_ksp_type": "preonly"}),
        ):
            with self.subTest(prefix=prefix):
                inner = {prefix + "pc_type": "unweave", prefix + "pc_unweave_inner": "jacobi"}
                self.assertTrue(self.is_one_jacobi_step(**outer, **inner))
                inner[prefix + "pc_unweave_cycle"] = False
                self.assertFalse(self.is_one_jacobi_step(**outer, **inner))

    def test_is_the_default_in_a_field_split(self) -> None:
        self.matrix = matrix_of(ring() + np.eye(CELLS), 2)
        with options(fieldsplit_0_pc_type="unweave", fieldsplit_1_ksp_type="unweave"):
            ksp = solver(self.matrix, pc_type="fieldsplit")
            ksp.solve(self.b, self.x)
        first, second = map(view_of, ksp.getPC().getFieldSplitSubKSP())
        self.assertIn("one cycle", first)
        self.assertIn("the last solve: converged", second)

    def test_is_not_taken_for_a_prefix_of_the_program(self) -> None:
        snes = PETSc.SNES().create()
        for ksp in (PETSc.KSP().create(), snes.getKSP()):
            ksp.setOptionsPrefix("sub_")
            ksp.setOperators(self.matrix)
            with options(sub_pc_type="unweave", sub_pc_unweave_inner="jacobi"):
                ksp.setFromOptions()
            ksp.setType("preonly")
            ksp.solve(self.b, self.x)
            self.assertLess((self.matrix * self.x - self.b).norm(), 1e-6)


if __name__ == "__main__":
    unittest.main()
