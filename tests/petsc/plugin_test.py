"""The plug-in from petsc4py. PETSC_OPTIONS loads it, with -dll_append."""

import unittest

import numpy as np
import programs
from petsc4py import PETSc

NODES = 60  # On each process, with the unknowns v, v and p.


def saddle_point(stiffness: float = 2.01) -> PETSc.Mat:
    """Two Laplacians on a line, and a constraint on each node's pair."""
    matrix = PETSc.Mat().createAIJ([(3 * NODES, None)] * 2, bsize=3, nnz=(6, 6))
    first, beyond = matrix.getOwnershipRange()
    for row in range(first, beyond):
        constraint = row - row % 3 + 2
        if row == constraint:
            matrix.setValues(row, [row - 2, row - 1], [1, 2])
            continue
        matrix.setValues(row, [row, constraint], [stiffness, 1 + row % 3])
        for other in (row - 3, row + 3):
            if 0 <= other < matrix.getSize()[0]:
                matrix[row, other] = -1
    matrix.assemble()
    return matrix


def index_sets(matrix: PETSc.Mat) -> tuple[PETSc.IS, PETSc.IS]:
    rows = range(*matrix.getOwnershipRange())
    v = PETSc.IS().createGeneral([row for row in rows if row % 3 < 2])
    v.setBlockSize(2)
    return v, PETSc.IS().createGeneral([row for row in rows if row % 3 == 2])


def solver(matrix: PETSc.Mat, **options: str) -> PETSc.KSP:
    own = {"pc_unweave_" + key: value for key, value in options.items()}
    return programs.solver(matrix, ksp_rtol=1e-11, ksp_max_it=60, **own)


class Plugin(unittest.TestCase):
    def solve(self, ksp: PETSc.KSP) -> str:
        """Checks a solve, and returns what the solver shows of itself."""
        exact, b = ksp.getOperators()[0].createVecs()
        exact.setRandom()
        ksp.getOperators()[0].mult(exact, b)
        x = exact.duplicate()
        ksp.solve(b, x)
        self.assertLess((x - exact).norm(), 1e-5 * exact.norm())
        return programs.view_of(ksp)

    def expect(self, view: str, *lines: str) -> None:
        for line in lines if PETSc.COMM_WORLD.rank == 0 else ():
            self.assertIn(line, view)

    def test_takes_index_sets_and_a_near_null_space(self) -> None:
        matrix = saddle_point()
        v, p = index_sets(matrix)
        v.compose("nearnullspace", PETSc.NullSpace().create(constant=True))
        ksp = solver(matrix, recipe="exact")
        ksp.getPC().setFieldSplitIS(("v", v), ("p", p))
        view = self.solve(ksp)
        self.assertEqual(ksp.getIterationNumber(), 1)
        self.expect(view, "from index sets", "components=2, near-null vectors=1")

    def test_takes_the_block_size(self) -> None:
        view = self.solve(solver(saddle_point(), interleave="v,v,p"))
        self.expect(view, "recipe: auto", "from the block size", "components=2")
        view = self.solve(solver(saddle_point(), names="x,y,p", recipe="exact"))
        self.expect(view, "y: direct")

    def test_takes_a_nest_with_an_absent_and_a_transposed_block(self) -> None:
        matrix = saddle_point()
        v, p = index_sets(matrix)
        own = matrix.createSubMatrix(v, v)
        own.setNearNullSpace(PETSc.NullSpace().create(constant=True))
        lower = matrix.createSubMatrix(p, v)
        upper = PETSc.Mat().createTranspose(lower)
        nest = PETSc.Mat().createNest([[own, upper], [lower, None]])
        view = self.solve(solver(nest, names="v,p", set="v.inner=amg"))
        self.expect(view, "from the nest", "near-null vectors=1", "v: amg")

    def expect_exact(self, matrix: PETSc.Mat, **options: str) -> None:
        ksp = solver(matrix, recipe="exact", **options)
        self.solve(ksp)
        self.assertEqual(ksp.getIterationNumber(), 1)

    def test_keeps_the_scale_of_a_transposed_block(self) -> None:
        if PETSc.Sys.getVersion() < (3, 21):
            self.skipTest("here a transposed Mat has no scale of its own")
        matrix = saddle_point()
        v, p = index_sets(matrix)
        lower = matrix.createSubMatrix(p, v)
        upper = PETSc.Mat().createTranspose(lower)
        upper.scale(-1)
        own = PETSc.Mat().createTranspose(matrix.createSubMatrix(v, v))
        own.shift(0.5)
        self.expect_exact(PETSc.Mat().createNest([[own, upper], [lower, None]]))

    def test_takes_a_nest_whose_columns_are_in_another_order(self) -> None:
        matrix = saddle_point()
        rows = index_sets(matrix)
        columns = rows[::-1]
        blocks = [[matrix.createSubMatrix(i, j) for j in columns] for i in rows]
        self.expect_exact(PETSc.Mat().createNest(blocks, isrows=rows, iscols=columns))

    def test_completes_a_single_index_set(self) -> None:
        matrix = saddle_point()
        ksp = solver(matrix, recipe="exact")
        ksp.getPC().setFieldSplitIS(("v", index_sets(matrix)[0]))
        self.expect(self.solve(ksp), "v: rows", "1: rows")

    def test_applies_its_transpose(self) -> None:
        matrix = saddle_point()
        weights, b = matrix.createVecs()
        weights.setRandom()
        matrix.diagonalScale(weights + 1)
        ksp = solver(matrix, interleave="v,v,p", recipe="exact")
        b.set(1)
        x = b.duplicate()
        ksp.solveTranspose(b, x)
        self.assertEqual(ksp.getIterationNumber(), 1)
        matrix.multTranspose(x, weights)
        self.assertLess((weights - b).norm(), 1e-9 * b.norm())

    def test_refuses_a_matrix_free_matrix(self) -> None:
        matrix = PETSc.Mat().createPython([(NODES, None)] * 2, object())
        matrix.setUp()
        with self.assertRaises(PETSc.Error) as caught:
            solver(matrix).setUp()
        self.expect(str(caught.exception), "is matrix-free")

    def test_sets_up_again_only_when_petsc_asks(self) -> None:
        matrix = saddle_point()
        ksp = solver(matrix, interleave="v,v,p", recipe="exact")
        self.expect(self.solve(ksp), "inner solver of v: built")
        matrix.scale(3)
        self.expect(self.solve(ksp), "inner solver of v: kept")
        self.assertEqual(ksp.getIterationNumber(), 1)
        ksp.getPC().setReusePreconditioner(True)
        ksp.setOperators(saddle_point(2.02))
        self.solve(ksp)
        self.assertGreater(ksp.getIterationNumber(), 1)
        ksp.getPC().setReusePreconditioner(False)
        self.expect(self.solve(ksp), "inner solver of v: built")
        self.assertEqual(ksp.getIterationNumber(), 1)

    def test_takes_a_discrete_gradient_on_one_process(self) -> None:
        # The four edges of a square, with the square of their circulation and a mass term.
        alone = PETSc.COMM_SELF
        signs = np.array([1.0, 1.0, -1.0, -1.0])
        matrix = PETSc.Mat().createDense(
            4, array=np.outer(signs, signs) + 1e-3 * np.eye(4), comm=alone
        )
        matrix.convert("aij")
        ends = ([0, 2, 4, 6, 8], [0, 1, 1, 3, 2, 3, 0, 2], [-1.0, 1.0] * 4)
        matrix.compose("gradient", PETSc.Mat().createAIJ(4, csr=ends, comm=alone))
        corners = np.array([0.0, 0, 1, 0, 0, 1, 1, 1])
        matrix.compose("vertices", PETSc.Vec().createWithArray(corners, comm=alone))
        ksp = solver(matrix, names="e", set="e.inner=auxiliary-space")
        x, b = matrix.createVecs()
        b.set(1)
        ksp.solve(b, x)
        np.testing.assert_allclose(x.array, 1e3, rtol=1e-6)

    def test_returns_the_error_of_one_process_on_all(self) -> None:
        matrix = saddle_point()
        v, p = index_sets(matrix)
        is_last = PETSc.COMM_WORLD.rank == PETSc.COMM_WORLD.size - 1
        short = PETSc.IS().createGeneral(p.indices[: -1 if is_last else None])
        ksp = solver(matrix)
        ksp.getPC().setFieldSplitIS(("v", v), ("p", short))
        with self.assertRaises(PETSc.Error) as caught:
            ksp.setUp()
        self.expect(str(caught.exception), "is in no field")


if __name__ == "__main__":
    unittest.main()
