"""Valid programs whose fields are empty, share a name, come again, or lose rows to bounds."""

import unittest

import numpy as np
from petsc4py import PETSc
from programs import matrix_of, options, rows_here, solver, vector_of, view_of, whole

NODES = 24
LINE = 2.2 * np.eye(NODES) - np.eye(NODES, k=1) - np.eye(NODES, k=-1)
TRIPLES = np.kron(LINE, np.eye(3)) + np.kron(np.eye(NODES), 0.05 * np.ones((3, 3)))


def named_sets(matrix: PETSc.Mat) -> list[tuple[str, PETSc.IS]]:
    rows = rows_here(matrix)
    v = PETSc.IS().createGeneral(rows[rows % 3 < 2])
    v.setBlockSize(2)
    return [("v", v), ("p", PETSc.IS().createGeneral(rows[rows % 3 == 2]))]


class Fields(unittest.TestCase):
    def solve(self, ksp: PETSc.KSP) -> str:
        matrix = ksp.getOperators()[0]
        x, b = matrix.createVecs()
        b.set(1)
        ksp.solve(b, x)
        self.assertLess((matrix * x - b).norm(), 1e-5 * b.norm())
        return view_of(ksp)

    def test_leaves_out_an_empty_split(self) -> None:
        matrix = matrix_of(TRIPLES, 3)
        ksp = solver(matrix, pc_unweave_order="l,v,p", pc_unweave_set="l.inner=direct")
        ksp.getPC().setFieldSplitIS(("l", PETSc.IS().createGeneral([])), *named_sets(matrix))
        self.assertIn("l: no rows", self.solve(ksp))

    def test_takes_the_equations_that_are_composed_with_a_field(self) -> None:
        # Within each node the equation of p comes first.
        dense = TRIPLES[np.arange(3 * NODES).reshape(-1, 3)[:, [2, 0, 1]].ravel()]
        matrix = matrix_of(dense, 3)
        sets, rows = named_sets(matrix), rows_here(matrix)
        for (_, unknowns), own in zip(sets, (rows % 3 > 0, rows % 3 == 0), strict=True):
            unknowns.compose("equations", PETSc.IS().createGeneral(rows[own]))
        ksp = solver(matrix, pc_unweave_recipe="exact")
        ksp.getPC().setFieldSplitIS(*sets)
        b = np.sin(np.arange(3.0 * NODES))
        x = matrix.createVecRight()
        for solve, a in ((ksp.solve, dense), (ksp.solveTranspose, dense.T)):
            solve(vector_of(matrix, b), x)
            np.testing.assert_allclose(a @ whole(x), b, atol=1e-6)

    def test_numbers_the_fields_that_share_a_name(self) -> None:
        grid = PETSc.DMDA().create([NODES], dof=3, stencil_width=1)
        for field, name in enumerate(("c", "c", "c_1")):
            grid.setFieldName(field, name)
        ksp = solver(matrix_of(TRIPLES, 3))
        ksp.getPC().setDM(grid)
        view = self.solve(ksp)
        for name in ("c_0", "c_1_1", "c_1_2"):
            self.assertIn(f" {name}: rows={NODES}", view)

    def test_takes_the_same_fields_again_at_each_step(self) -> None:
        matrix = matrix_of(TRIPLES, 3)
        ksp = solver(matrix)
        for _ in range(2):
            matrix.shift(1)
            ksp.getPC().setFieldSplitIS(*named_sets(matrix))
            self.assertIn("from index sets", self.solve(ksp))
        for _ in range(2):
            ksp.reset()
            ksp.setOperators(matrix)
            ksp.getPC().setFieldSplitFields(3, ("v", [0, 1]), ("p", [2]))
            self.assertIn("from the block size", self.solve(ksp))

    def test_has_the_native_solvers_and_petscs_on_one_process(self) -> None:
        alone = PETSc.Mat().createDense(LINE.shape, array=LINE, comm=PETSc.COMM_SELF)
        alone.convert("aij")
        # Only the native back end has factors in single precision.
        single = "0.inner=direct,0.inner.precision=single"
        self.assertNotIn("PETSc's MUMPS", self.solve(solver(alone, pc_unweave_set=single)))
        self.assertIn("0: petsc", self.solve(solver(alone, pc_unweave_inner="petsc")))

    def obstacle(self, load: np.ndarray, source: str, **given: object) -> str:
        """Solves A x >= load with x >= 0, one of which is an equality in each row."""
        matrix = matrix_of(TRIPLES, 3)
        b = vector_of(matrix, load)
        snes = PETSc.SNES().create()
        if source == "the DM":
            snes.setDM(PETSc.DMDA().create([NODES], dof=3, stencil_width=1))
        snes.setFunction(lambda _, x, f: (matrix * x - b).copy(f), b.duplicate())
        snes.setJacobian(lambda *_: None, matrix)
        lower, upper, x = (vector_of(matrix, np.full(3 * NODES, k)) for k in (0.0, 1e20, 1.0))
        with options(snes_type="vinewtonrsls", pc_type="unweave", **given):
            snes.setFromOptions()
            if source == "index sets":
                snes.getKSP().getPC().setFieldSplitIS(*named_sets(matrix))
            snes.setVariableBounds(lower, upper)
            snes.solve(None, x)
        self.assertGreater(snes.getConvergedReason(), 0)
        np.testing.assert_allclose(np.minimum(whole(x), TRIPLES @ whole(x) - load), 0, atol=1e-6)
        view = view_of(snes)
        self.assertIn(f"fields, from {source}", view)
        return view

    def test_follows_the_reduced_systems_of_an_active_set(self) -> None:
        load = np.sin(np.arange(3 * NODES) // 3 / 3 + np.arange(3 * NODES) % 3)
        self.obstacle(load, "the DM")
        self.assertIn("components=2", self.obstacle(load, "index sets"))
        self.obstacle(load, "the block size", pc_unweave_interleave="v,v,p", ksp_type="unweave")
        load[2::3] = -1
        self.assertIn("p: no rows", self.obstacle(load, "index sets"))


if __name__ == "__main__":
    unittest.main()
