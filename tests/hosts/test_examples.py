"""Each example gives what the host's own solver gives. They are large enough to be iterated on."""

import pytest
from host_examples import CASES, difference, run

CELLS = {"dolfinx": 8, "ngsolve": 13, "skfem": 14, "sfepy": 14, "fipy": 18, "porepy": 14}


@pytest.mark.parametrize("host", CASES)
def test_one_line_is_all_that_changes(host):
    module = pytest.importorskip(host)
    if host == "dolfinx" and module.__version__.startswith("0.5."):
        pytest.skip("the example is written for the current DOLFINx")
    ours, usual = (run(CASES[host], is_ours, CELLS[host]) for is_ours in (True, False))
    assert difference(ours, usual) < 1e-6
    assert ours.counts == usual.counts
