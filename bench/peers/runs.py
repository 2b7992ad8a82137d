"""Runs each solver in a process of its own, and has the referee judge what it returns."""

import json
import mmap
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from results import Run
from settings import Case, peer_options

TOLERANCE = 1e-8
CORES = 2

# On top of a solver's limit: for loading, and for a set-up, which cannot be interrupted.
_GRACE_SECONDS = 600

# Ranks wait for each other all the time, so a busy machine slows them far more than threads.
_LEAST_CORE_SHARE = 0.85

# More than most solvers take at their peak.
_BYTES_PER_ROW = 1500

# Each rank has one thread, and talks to the other through shared memory.
_MPI_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_pml": "ob1",
}


class BenchmarkError(Exception):
    """The comparison cannot go on."""


class Arena:
    """One case in one form: its referee, and the files of its current step."""

    def __init__(self, build: Path, folder: Path, case: Case, form: str, perm: Path | None):
        self._build = build
        self._folder = folder
        self._form = form
        self._case = {"case": case.name, "form": form, "size": str(case.size)}
        if case.layers:
            self._case["layers"] = str(case.layers)
            if perm:
                self._case["perm"] = str(perm)
        self._referee = subprocess.Popen(
            [str(build / "bin/bench_peers"), str(folder), *self._case.values()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self.steps: list[float] = self._answer()["steps"]
        self.sizes: dict[str, int] = {}
        self._step = 0.0
        self._written: dict[str, Any] = {}

    def close(self) -> None:
        self._referee.communicate()

    def begin(self, step: float) -> None:
        self._step = step
        self._written = {}
        # Replacing them would send the new files to disk while a solver is being timed.
        for file in self._folder.iterdir():
            file.unlink()
        self.sizes = self._ask(f"system {step}")["sizes"]

    def run_unweave(self, source: str, limit: float) -> Run:
        """Solves the built-in `case`, or the same system from `files`."""
        if source == "case":
            system = [*_flags("--", self._case), "--dt", str(self._step)]
        else:
            flags = {
                "rhs": str(self._folder / "b.petsc"),
                "sizes": ",".join(f"{name}={size}" for name, size in self.sizes.items()),
                "components": "u=3",
                "coords": f"u={self._folder / 'u-coords.mtx'}",
            }
            system = [str(self._folder / "A.petsc"), *_flags("--", flags)]
        solve = [str(self._build / "bin/unweave"), "solve", "--json", "--threads", str(CORES)]
        # The peers stop on the residual alone.
        return self._run([*solve, "--error-tol", "0", *system, "--out"], {}, limit, "residual")

    def run_peer(self, peer: str, variant: str, limit: float) -> Run:
        rows = ",".join(map(str, self._write_once("partition")["rows"]))
        options = {"peer": peer, "folder": str(self._folder), "rows": rows, "limit": str(limit)}
        options |= peer_options(peer, variant, self._form)
        if "stress" in options:
            self._write_once(f"fixed-stress {options['stress']}")
        # Left unbound, the ranks are placed as unweave's threads are.
        mpirun = ["mpirun", "-n", str(CORES), "--use-hwthread-cpus", "--bind-to", "none"]
        command = [*mpirun, str(self._build / "peers/peer"), *_flags("-", options), "-out"]
        return self._run(command, _MPI_ENVIRONMENT, limit, "peer-residual")

    def _run(self, command: list[str], variables: dict[str, str], limit: float, judge: str) -> Run:
        """The command ends with the flag that names the solution's file."""
        solution = self._folder / "x.petsc"
        solution.unlink(missing_ok=True)
        _warm_memory(_BYTES_PER_ROW * sum(self.sizes.values()))
        done = subprocess.run(
            ["timeout", "--foreground", str(limit + _GRACE_SECONDS), *command, str(solution)],
            env=os.environ | variables,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            check=False,
        )
        try:
            report = json.loads(done.stdout)
        except json.JSONDecodeError:
            print(f"exit status {done.returncode}:", done.stdout, done.stderr, file=sys.stderr)
            return Run("failed")
        outcome, residual = report["reason"], None
        if outcome == "converged":
            residual = self._ask(f"{judge} {solution}")["residual"]
            outcome = "solved" if residual <= TOLERANCE else "missed"
        return Run(
            outcome,
            report["iterations"],
            report["setup_seconds"],
            report["solve_seconds"],
            report["peak_memory_bytes"],
            residual,
            report.get("core_share", 1) < _LEAST_CORE_SHARE,
        )

    def _write_once(self, command: str) -> Any:
        if command not in self._written:
            self._written[command] = self._ask(command)
        return self._written[command]

    def _ask(self, command: str) -> Any:
        print(command, file=self._referee.stdin, flush=True)
        return self._answer()

    def _answer(self) -> Any:
        assert self._referee.stdout
        line = self._referee.stdout.readline()
        if not line:
            raise BenchmarkError(f"the referee ended with status {self._referee.wait()}")
        return json.loads(line)


def _warm_memory(size: int) -> None:
    """Touches this many bytes and frees them, so that no run depends on the one before it.

    A virtual machine hands idle memory back to its host, and is then slow to touch it again.
    """
    with mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE) as memory:
        if hasattr(mmap, "MADV_HUGEPAGE"):
            memory.madvise(mmap.MADV_HUGEPAGE)
        for page in range(0, size, mmap.PAGESIZE):
            memory[page] = 1


def _flags(dashes: str, values: dict[str, str]) -> list[str]:
    return [word for name, value in values.items() for word in (dashes + name, value)]
