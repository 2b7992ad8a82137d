"""What the programs that test the plug-in share. PETSC_OPTIONS loads it, with -dll_append."""

import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from petsc4py import PETSc

PC_FAILED = -11  # petsc4py has had two names for it.


@contextlib.contextmanager
def options(**given: object) -> Iterator[None]:
    database = PETSc.Options()
    for key, value in given.items():
        database[key] = value
    try:
        yield
    finally:
        for key in given:
            del database[key]


def solver(matrix: PETSc.Mat, **given: object) -> PETSc.KSP:
    ksp = PETSc.KSP().create(matrix.getComm())
    ksp.setOperators(matrix)
    ksp.getPC().setType("unweave")
    with options(**given):
        ksp.setFromOptions()
    return ksp


def rows_here(matrix: PETSc.Mat) -> np.ndarray:
    return np.arange(*matrix.getOwnershipRange(), dtype=PETSc.IntType)


def matrix_of(dense: np.ndarray, block_size: int = 1) -> PETSc.Mat:
    matrix = PETSc.Mat().createAIJ(dense.shape, bsize=block_size)
    matrix.setUp()
    for row in rows_here(matrix):
        columns = np.flatnonzero(dense[row]).astype(PETSc.IntType)
        matrix.setValues(row, columns, dense[row, columns])
    matrix.assemble()
    return matrix


def vector_of(matrix: PETSc.Mat, entries: np.ndarray) -> PETSc.Vec:
    vector = matrix.createVecRight()
    vector.setArray(entries[rows_here(matrix)])
    return vector


def whole(vector: PETSc.Vec) -> np.ndarray:
    """All its entries, on every process."""
    scatter, gathered = PETSc.Scatter.toAll(vector)
    scatter.scatter(vector, gathered)
    return gathered.array.copy()


def view_of(shown: PETSc.Object) -> str:
    """What the object shows of itself, on every process."""
    comm = shown.getComm()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "view.txt"
        viewer = PETSc.Viewer().createASCII(str(path), comm=comm)
        shown.view(viewer)
        viewer.destroy()
        text = path.read_bytes() if comm.rank == 0 else b""
    letters = PETSc.Vec().createMPI((len(text), None), comm=comm)
    letters.setArray(np.frombuffer(text, np.uint8))
    return whole(letters).astype(np.uint8).tobytes().decode()
