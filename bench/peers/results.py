"""What was measured, its file, and the ratios that follow from it."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from statistics import geometric_mean, median, median_low

SOURCES = ("case", "files")
PEERS = ("petsc", "mgr")


@dataclass(frozen=True)
class Run:
    # "solved"; "missed" if the referee's residual is too large; "time-limit"; "failed" without
    # a report; or the solver's own reason for not converging.
    outcome: str
    iterations: int = 0
    setup_seconds: float = 0
    solve_seconds: float = 0
    peak_memory_bytes: float = 0
    residual: float | None = None
    disturbed: bool = False  # Whether a peer had to share its cores, which flatters unweave.

    @property
    def seconds(self) -> float:
        return self.setup_seconds + self.solve_seconds

    @property
    def solved(self) -> bool:
        return self.outcome == "solved"


@dataclass
class Entry:
    """The runs of one solver on one system."""

    solver: str  # One of SOURCES for unweave, or of PEERS.
    variant: str = ""
    runs: list[Run] = field(default_factory=list)

    def typical(self) -> Run:
        """The medians, unless a run did not solve the system."""
        for run in self.runs:
            if not run.solved:
                return run
        setup = median(run.setup_seconds for run in self.runs)
        return Run(
            "solved",
            median_low(run.iterations for run in self.runs),
            setup,
            median(run.seconds for run in self.runs) - setup,
            median(run.peak_memory_bytes for run in self.runs),
            max(run.residual or 0 for run in self.runs),
            2 * sum(run.disturbed for run in self.runs) >= len(self.runs),
        )


@dataclass
class Result:
    case: str
    form: str
    step: float
    rows: int
    entries: list[Entry] = field(default_factory=list)

    def best(self, *solvers: str) -> Entry | None:
        """The fastest entry of these solvers. If none solved the system, the first."""
        entries = [entry for entry in self.entries if entry.solver in solvers]
        solved = [entry for entry in entries if entry.typical().solved]
        if solved:
            return min(solved, key=lambda entry: entry.typical().seconds)
        return entries[0] if entries else None

    def ratios(self, source: str) -> tuple[float, float] | None:
        """The faster peer's time and memory over unweave's: 0 if unweave did not solve the
        system, and None if no peer did."""
        ours, peer = self.best(source), self.best(*PEERS)
        if not ours or not peer:
            return None
        mine, theirs = ours.typical(), peer.typical()
        if not mine.solved:
            return 0, 0
        if not theirs.solved:
            return None
        return theirs.seconds / mine.seconds, theirs.peak_memory_bytes / mine.peak_memory_bytes


def summary(results: list[Result], source: str) -> dict[str, float]:
    """The geometric mean and the least of the ratios. Empty if there are none."""
    pairs = [pair for result in results if (pair := result.ratios(source))]
    if not pairs:
        return {}
    figures: dict[str, float] = {"systems": len(pairs)}
    for name, ratios in zip(("time", "memory"), zip(*pairs, strict=True), strict=True):
        figures[f"{name}_mean"] = geometric_mean(ratios) if min(ratios) > 0 else 0
        figures[f"{name}_least"] = min(ratios)
    return figures


def to_json(results: list[Result]) -> str:
    systems = [
        asdict(result) | {"ratios": {source: result.ratios(source) for source in SOURCES}}
        for result in results
    ]
    summaries = {source: summary(results, source) for source in SOURCES}
    return json.dumps({"summary": summaries, "systems": systems}, indent=1) + "\n"


def load(path: Path) -> list[Result]:
    results = []
    for system in json.loads(path.read_text())["systems"]:
        entries = [
            Entry(entry["solver"], entry["variant"], [Run(**run) for run in entry["runs"]])
            for entry in system["entries"]
        ]
        results.append(
            Result(system["case"], system["form"], system["step"], system["rows"], entries)
        )
    return results
