"""A program with a DM under SNES, which knows of the plug-in only through its options."""

import unittest

import numpy as np
from petsc4py import PETSc
from programs import PC_FAILED, options, view_of

POINTS = 90


class Reaction:
    """One implicit step of two species that diffuse on a ring, and react.

    The Jacobian's rows of the second are multiplied by `factor`, which can spoil it.
    """

    def __init__(self) -> None:
        self.grid = PETSc.DMDA().create(
            [POINTS], dof=2, stencil_width=1, boundary_type=[PETSc.DM.BoundaryType.PERIODIC]
        )
        self.grid.setFieldName(0, "prey")
        self.grid.setFieldName(1, "predator")
        self.factor = 1.0
        self.snes = PETSc.SNES().create()
        self.snes.setDM(self.grid)
        self.snes.setFunction(self.residual, self.grid.createGlobalVec())
        self.snes.setJacobian(self.jacobian, self.grid.createMat())
        self.snes.setFromOptions()

    def with_ghosts(self, x: PETSc.Vec) -> np.ndarray:
        local = self.grid.createLocalVec()
        self.grid.globalToLocal(x, local)
        return local.array.reshape(-1, 2).copy()

    def residual(self, _: PETSc.SNES, x: PETSc.Vec, f: PETSc.Vec) -> None:
        around = self.with_ghosts(x)
        own = around[1:-1]
        places = np.arange(*self.grid.getRanges()[0])
        result = 21 * own - 10 * (around[:-2] + around[2:])
        result[:, 0] += own.prod(axis=1) - 2 - np.sin(2 * np.pi * places / POINTS)
        result[:, 1] -= own.prod(axis=1) / 4 + 1
        f.array[:] = result.ravel()

    def jacobian(self, _: PETSc.SNES, x: PETSc.Vec, action: PETSc.Mat, matrix: PETSc.Mat) -> None:
        first = self.grid.getRanges()[0][0]
        scales = np.diag([1, self.factor])
        for place, (u, v) in enumerate(self.with_ghosts(x)[1:-1], first):
            own = 21 * np.eye(2) + np.array([[v, u], [-v / 4, -u / 4]])
            for step, block in ((-1, -10 * np.eye(2)), (0, own), (1, -10 * np.eye(2))):
                matrix.setValuesBlocked(place, (place + step) % POINTS, scales @ block)
        matrix.assemble()
        action.assemble()

    def step(self) -> int:
        x = self.grid.createGlobalVec()
        self.snes.solve(None, x)
        return self.snes.getConvergedReason()


class UnderSnes(unittest.TestCase):
    def test_survives_a_step_whose_matrix_is_singular_or_not_finite(self) -> None:
        for recipe in ("exact", "auto"):
            PETSc.Options()["pc_unweave_recipe"] = recipe
            self.take_steps(Reaction(), recipe)

    def take_steps(self, problem: Reaction, recipe: str) -> None:
        # A failure before any set-up, and then after one.
        for factor in (0.0, 1.0, 0.0, np.nan, 1.0):
            problem.factor = factor
            reason = problem.step()
            if factor == 1:
                self.assertGreater(reason, 0)
                self.assertLess(problem.snes.getLinearSolveIterations(), 40)
                continue
            self.assertEqual(reason, PETSc.SNES.ConvergedReason.DIVERGED_LINEAR_SOLVE)
            # The automatic recipe has a generalised inverse, and finds that there is no solution.
            if recipe == "exact" or np.isnan(factor):
                self.assertEqual(problem.snes.getKSP().getConvergedReason(), PC_FAILED)
        view = view_of(problem.snes)
        self.assertIn("fields, from the DM", view)
        self.assertIn("predator: rows=90", view)

    def test_solves_with_finite_differences_and_with_a_lagged_preconditioner(self) -> None:
        for given in ({"snes_mf_operator": True}, {"snes_lag_preconditioner": 9}):
            with self.subTest(given), options(ksp_rtol=1e-10, **given):
                problem = Reaction()
                self.assertGreater(problem.step(), 0)
                self.assertLess(problem.snes.getIterationNumber(), 8)

    def test_prefers_the_names_of_the_dm_to_the_numbers_of_a_nest(self) -> None:
        problem = Reaction()
        problem.step()
        whole = problem.snes.getJacobian()[0]
        sets = problem.grid.createFieldDecomposition()[1]
        blocks = [[whole.createSubMatrix(i, j) for j in sets] for i in sets]
        ksp = problem.snes.getKSP()
        ksp.setOperators(PETSc.Mat().createNest(blocks, isrows=sets, iscols=sets))
        x, b = whole.createVecs()
        b.set(1)
        ksp.solve(b, x)
        self.assertLess((whole * x - b).norm(), 1e-3 * b.norm())
        view = view_of(problem.snes)
        self.assertIn("predator: rows=90", view)


if __name__ == "__main__":
    unittest.main()
