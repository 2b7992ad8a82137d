"""Small systems for the tests."""

from typing import Any

import numpy as np
import scipy.sparse


def saddle_point(side: int = 10) -> list[list[Any]]:
    """[L B'; B 0], with L a Laplacian on a grid and B the differences within pairs of points."""
    line = 2 * np.eye(side) - np.eye(side, k=1) - np.eye(side, k=-1)
    laplacian = scipy.sparse.csr_array(scipy.sparse.kronsum(line, line))
    pairs = scipy.sparse.csr_array(np.kron(np.eye(side * side // 2), [[1.0, -1.0]]))
    return [[laplacian, pairs.T], [pairs, None]]


BLOCKS = saddle_point()
MATRIX: Any = scipy.sparse.csr_array(scipy.sparse.bmat(BLOCKS))
NAMES = ["v", "c"]
SIZES = {"v": 100, "c": 50}
X = np.random.default_rng(1).standard_normal(150)
B = MATRIX @ X


def error(x: Any, expected: Any = X) -> float:
    return float(np.linalg.norm(x - expected) / np.linalg.norm(expected))
