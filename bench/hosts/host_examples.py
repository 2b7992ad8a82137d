"""Runs the example of a host code as it stands, and in the host's usual form.

It prints their times, and how their answers and their Newton iterations compare. The usual form is
stopped once it has taken `--patience` times as long as ours.
"""

import argparse
import pickle
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

EXAMPLES = Path(__file__).resolve().parents[2] / "examples" / "hosts"


@dataclass(frozen=True)
class Case:
    """An example. `fields` and `picture` are expressions in its variables."""

    file: str
    ours: str  # The text that names unweave.
    usual: str  # What stands there otherwise.
    large: int  # The cells along an edge for about 100,000 unknowns.
    fields: str  # A list of the final fields.
    picture: str  # Points in rows, and a value at each.
    caption: str
    upward: int = 2  # The axis that the picture shows against x.
    usual_import: str = ""

    def source(self, is_ours: bool) -> str:
        text = (EXAMPLES / self.file).read_text()
        if is_ours:
            return text
        text = text.replace("import unweave", self.usual_import, 1).replace(
            self.ours, self.usual, 1
        )
        if "unweave" in text:
            raise ValueError(f"{self.file} names unweave on more than its import and one line")
        return text


CASES = {
    "dolfinx": Case(
        "dolfinx_consolidation.py",
        "unweave.hosts.dolfinx.use(problem)",
        "",
        15,
        "[u.x.array, p.x.array]",
        "Q.tabulate_dof_coordinates(), p.x.array",
        "Pore pressure",
    ),
    "ngsolve": Case(
        "ngsolve_induction.py",
        ", inverse=unweave.hosts.ngsolve.solver(fes)",
        "",
        25,
        "[part.vec.FV().NumPy() for part in state.components]",
        "mesh.ngmesh.Coordinates(), state.components[1].vec.FV().NumPy()",
        "Temperature",
        upward=1,
    ),
    "skfem": Case(
        "skfem_thermoelasticity.py",
        ", solver=unweave.hosts.skfem.solver(bases, D=D)",
        "",
        29,
        "np.split(state, [displacement.N])",
        "mesh.p.T, np.linalg.norm(state[displacement.nodal_dofs], axis=0)",
        "Displacement",
    ),
    "sfepy": Case(
        "sfepy_biot.py",
        "unweave.hosts.sfepy.solver(problem)",
        "ScipyDirect({})",
        29,
        "list(state.values())",
        "domain.mesh.coors, state['p']",
        "Pore pressure",
        usual_import="from sfepy.solvers.ls import ScipyDirect",
    ),
    "fipy": Case(
        "fipy_brusselator.py",
        ", solver=unweave.hosts.fipy.solver()",
        "",
        37,
        "[u.value, v.value]",
        "mesh.cellCenters.value.T, u.value",
        "Concentration of u",
    ),
    "porepy": Case(
        "porepy_fracture.py",
        "unweave.hosts.porepy.SolverMixin,",
        "",
        28,
        "[model.equation_system.get_variable_values([v], iterate_index=0)"
        " for v in sorted({v.name for v in model.equation_system.variables} - {'well_flux'})]",
        "model.mdg.subdomains()[0].cell_centers.T, displacement[::3]",
        "Displacement along the fracture",
        upward=1,
    ),
}


@dataclass(frozen=True)
class Outcome:
    seconds: float
    counts: list[int]
    fields: list[NDArray[Any]]
    picture: tuple[NDArray[Any], NDArray[Any]]


def run(case: Case, is_ours: bool, cells: int | None, seconds: float | None = None) -> Outcome:
    """The time is that of the whole program after its imports, with its mesh and its assembly."""
    start = "\nimport pickle, time as clock\nbegun = clock.perf_counter()\ncells = "
    program = case.source(is_ours).replace("\ncells = ", start, 1) + (
        "found = clock.perf_counter() - begun, globals().get('counts', [])\n"
        f"found += {case.fields}, ({case.picture})\n"
        "open('outcome', 'wb').write(pickle.dumps(found))\n"
    )
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", program, *([] if cells is None else [str(cells)])]
        subprocess.run(command, cwd=folder, check=True, timeout=seconds, stdout=subprocess.DEVNULL)
        return Outcome(*pickle.loads(Path(folder, "outcome").read_bytes()))


def difference(ours: Outcome, usual: Outcome) -> float:
    """That of the worst field, relative to its norm."""
    pairs = zip(ours.fields, usual.fields, strict=True)
    return max(float(np.linalg.norm(x - y) / np.linalg.norm(y)) for x, y in pairs)


def draw(case: Case, outcome: Outcome, path: Path) -> None:
    """A cut through the middle of the domain."""
    import matplotlib.pyplot as plt
    from scipy.interpolate import RBFInterpolator

    points, values = map(np.asarray, outcome.picture)
    axes = np.linspace(points.min(axis=0), points.max(axis=0), 60).T
    shown = [0, case.upward]
    grid = np.tile(points.mean(axis=0), (60, 60, 1))
    grid[..., shown] = np.stack(np.meshgrid(*axes[shown]), axis=-1)
    cut = RBFInterpolator(points, values, neighbors=12, kernel="linear")(grid.reshape(-1, 3))
    figure, plot = plt.subplots(figsize=(4.4, 3.4), layout="constrained")
    figure.colorbar(plot.contourf(*axes[shown], cut.reshape(60, 60), 14), label=case.caption)
    plot.set(xlabel="x", ylabel="xyz"[case.upward], aspect="equal")
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("host", choices=CASES)
    parser.add_argument("--cells", type=int, help="along an edge; by default for 100,000 unknowns")
    parser.add_argument("--patience", type=float, default=1000)
    parser.add_argument("--picture", type=Path, help="a file for a cut through the solution")
    asked = parser.parse_args()
    case = CASES[asked.host]
    cells = asked.cells or case.large
    run(case, True, 2)  # A host may compile its forms, and keep them.
    ours = run(case, True, cells)
    if asked.picture:
        draw(case, ours, asked.picture)
    unknowns = sum(field.size for field in ours.fields)
    print(f"{asked.host}: {unknowns} unknowns, unweave {ours.seconds:.1f} s", end=", ", flush=True)
    importing = 10  # Seconds, which the limit must not count.
    try:
        usual = run(case, False, cells, asked.patience * ours.seconds + importing)
    except subprocess.TimeoutExpired:
        print(f"the usual form was stopped at over {asked.patience:g} times that")
        return
    print(
        f"usual {usual.seconds:.1f} s, ratio {usual.seconds / ours.seconds:.2f}, difference "
        f"{difference(ours, usual):.0e}, Newton iterations {ours.counts} and {usual.counts}"
    )


if __name__ == "__main__":
    main()
