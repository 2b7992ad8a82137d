"""Writes one small system in each format, by that format's own tool, into the current folder.

It needs SciPy, pandas, petsc4py and Octave. The values have few digits, so that PETSc's default
view holds them exactly.
"""

import subprocess

import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse
from petsc4py import PETSc

DENSE = np.array(
    [
        [4.5, -1.0, 0.0, 0.0, 1.0, 0.0],
        [-2.0, 5.25, -1.0, 0.0, 0.0, 0.5],
        [0.0, -1.5, 6.0, -0.125, 2.0, 0.0],
        [0.0, 0.0, -1.0, 7.0, 0.0, -1e-3],
        [1.0, 0.0, 3.0, 0.0, 0.0, 0.0],
        [0.0, 2.0, 0.0, -1.0, 0.0, 0.0],
    ]
)
A = scipy.sparse.csr_matrix(DENSE)
B = np.array([1.5, -2.0, 0.25, 3.0, 0.0, 1e-2])
NAMES = np.array(["u"] * 4 + ["p"] * 2)
NUMBERS = np.array([0] * 4 + [1] * 2)
C = scipy.sparse.csr_matrix(DENSE + 0.5j * np.triu(DENSE.T))
D = B + 1j * B[::-1]

OCTAVE = """
load system.mat; b = b(:); d = d(:); fields = int32(fields(:)); note = "not a matrix";
save_header_format_string("# Created by Octave");
save octave.txt note A b fields; save octave-complex.txt C d; save -v7 octave.mat A b;
[i, j, v] = find(A); t = [i j v]; save -ascii -double triplets-octave.txt t;
"""


def write_scipy() -> None:
    for name, value in {"A": A, "b": B[:, None], "C": C, "d": D[:, None]}.items():
        scipy.io.mmwrite(f"{name}.mtx", value)
    for kind in ("csr", "csc", "coo", "dia"):
        scipy.sparse.save_npz(f"{kind}.npz", A.asformat(kind), compressed=kind != "csc")
    scipy.sparse.save_npz("bsr.npz", A.tobsr((2, 3)))
    scipy.sparse.save_npz("complex.npz", C)
    variables = {"A": A, "b": B, "fields": NUMBERS, "C": C, "d": D}
    scipy.io.savemat("system.mat", variables)
    np.savez_compressed("arrays.npz", A=np.asfortranarray(DENSE), b=B, fields=NAMES)
    for name, array in {"b": B, "d": D, "names": NAMES, "numbers": NUMBERS.astype(">i2")}.items():
        np.save(name, array)


def write_pandas() -> None:
    pd.Series(B).to_csv("series.csv")
    pd.Series(B).to_csv("series-no-index.csv", index=False)
    pd.DataFrame({"field": NAMES, "load": B}).to_csv("frame.csv")
    pd.DataFrame({"field": NAMES}).to_csv("names.csv")
    pd.DataFrame({"field": NAMES}).to_csv("names-no-index.csv", index=False)
    entries = A.tocoo()
    pd.DataFrame({"row": entries.row, "col": entries.col, "data": entries.data}).to_csv("coo.csv")
    np.savetxt("triplets.txt", np.c_[entries.row, entries.col, entries.data])


def write_petsc() -> None:
    matrix = PETSc.Mat().createAIJ(A.shape, csr=(A.indptr, A.indices, A.data))
    matrix.setName("A")
    vector = PETSc.Vec().createWithArray(B)
    vector.setName("b")
    formats = {"petsc.txt": "DEFAULT", "petsc.m": "ASCII_MATLAB"}
    for name, form in formats.items():
        viewer = PETSc.Viewer().createASCII(name)
        viewer.pushFormat(getattr(PETSc.Viewer.Format, form))
        matrix.view(viewer)
        vector.view(viewer)
    matrix.convert("dense").view(PETSc.Viewer().createASCII("petsc-dense.txt"))


if __name__ == "__main__":
    write_scipy()
    write_pandas()
    write_petsc()
    subprocess.run(["octave-cli", "--eval", OCTAVE], check=True)
