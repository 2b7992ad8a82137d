"""Solves the system that agree.cpp wrote, and must get its iterations and its solution."""

import numpy as np
import scipy.sparse

import unweave

with open("solved.bin", "rb") as file:
    rows, entries, iterations = map(int, np.fromfile(file, np.int64, 3))
    offsets = np.fromfile(file, np.int64, rows + 1)
    columns, labels = (np.fromfile(file, np.int32, count) for count in (entries, rows))
    values, b, expected = (np.fromfile(file, np.float64, count) for count in (entries, rows, rows))

matrix = scipy.sparse.csr_array((values, columns, offsets), shape=(rows, rows))
x, report = unweave.solve(matrix, b, fields=np.array(["u", "q", "p"])[labels])
print(f"Python: {report.iterations} iterations")
raise SystemExit(0 if report.iterations == iterations and np.array_equal(x, expected) else 1)
