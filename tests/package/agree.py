"""Takes the steps that agree.cpp wrote, and must get its iterations and its solutions."""

import numpy as np
import scipy.sparse

import unweave

with open("solved.bin", "rb") as file:
    for _ in range(6):
        rows, entries, iterations, _, is_update = map(int, np.fromfile(file, np.int64, 5))
        offsets = np.fromfile(file, np.int64, rows + 1)
        columns, labels = (np.fromfile(file, np.int32, count) for count in (entries, rows))
        values, b, expected = (np.fromfile(file, float, count) for count in (entries, rows, rows))
        matrix = scipy.sparse.csr_array((values, columns, offsets), shape=(rows, rows))
        if not is_update:
            solver = unweave.Solver(matrix, fields=labels, allow_direct=False)
        else:
            solver.update(matrix)
        x, report = solver.solve(b)
        print(f"Python: {report.iterations} iterations")
        if report.iterations != iterations or not np.array_equal(x, expected):
            raise SystemExit(1)
