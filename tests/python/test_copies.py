"""The memory that a system takes while it is made."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse

from unweave import System


def memory(key: str) -> int:
    found = re.search(rf"{key}:\s*(\d+) kB", Path("/proc/self/status").read_text())
    assert found
    return 1024 * int(found[1])


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak from /proc")
@pytest.mark.parametrize("as_block", [False, True])
@pytest.mark.parametrize("step", [1, -1], ids=["sorted", "unsorted"])
def test_a_matrix_is_copied_once(step: int, as_block: bool) -> None:
    rows = 3000
    columns = np.tile(np.arange(rows, dtype=np.int32)[::step], rows)
    offsets = rows * np.arange(rows + 1, dtype=np.int32)
    matrix = scipy.sparse.csr_array((np.ones(rows**2), columns, offsets), shape=(rows, rows))
    Path("/proc/self/clear_refs").write_text("5")  # The peak starts anew.
    before = memory("VmRSS")
    system = System([[matrix]]) if as_block else System(matrix, np.arange(rows) % 2)
    assert system.rows == rows
    assert 0.9 < (memory("VmHWM") - before) / (12 * rows**2) < 1.3
