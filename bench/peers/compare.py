"""unweave on two threads against PETSc's field split and hypre's MGR on two MPI ranks.

All solve the same systems to the same residual, which a referee recomputes. A peer is stopped once
it is clearly slower than the fastest peer so far, and only those that finish are repeated.
"""

import argparse
import math
import signal
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import display
from results import PEERS, SOURCES, Entry, Result, load, to_json
from runs import Arena, BenchmarkError
from settings import BEST, CASES, FORMS, QUICK_CASES, VARIANTS, Case

STEPS = ("short", "usual", "long")

# A peer this close to the fastest may only have been unlucky.
NOISE = 1.1


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./run bench peers", description=__doc__)
    add = parser.add_argument
    add("--build", type=Path, required=True, help=argparse.SUPPRESS)
    add("--perm", type=Path, metavar="FILE", help="SPE10's spe_perm.dat [a seeded field]")
    add("--only", default="", metavar="WORDS", help="between commas, any of the cases, forms, "
        f"steps ({', '.join(STEPS)}) and solvers ({', '.join(SOURCES + PEERS)})")  # fmt: skip
    add("--quick", action="store_true", help="small grids, to try the benchmark out")
    add("--repeats", type=int, default=3, metavar="N", help="runs to take the median of [3]")
    add("--enough", type=float, default=10, metavar="SECONDS",
        help="repeat no solver that has spent this long on the system [10]")  # fmt: skip
    add("--limit", type=float, default=120, metavar="SECONDS", help="for one run of a peer [120]")
    add("--search", action="store_true", help="try all of each peer's settings, not just its best")
    add("--one-peer", action="store_true", help="run only the peer that is likelier to win")
    add("--finish", action="store_true", help="let the slower peers finish too")
    add("--out", type=Path, metavar="DIR", help="for peers.{json,md,svg} [build/peers]")
    add("--resume", action="store_true", help="keep what peers.json holds, and add the rest")
    arguments = parser.parse_args()

    groups = ([case.name for case in CASES], FORMS, STEPS, SOURCES + PEERS)
    words = set(arguments.only.split(",")) - {""}
    if unknown := words.difference(*groups):
        known = ", ".join(word for group in groups for word in group)
        parser.error(f"--only has {', '.join(sorted(unknown))}; expected some of {known}")
    # A group of which no word is named is taken whole.
    arguments.only = set().union(*(words.intersection(group) or group for group in groups))
    if arguments.repeats < 1 or not 0 < arguments.limit < math.inf:
        parser.error("--repeats and --limit must be positive")
    if arguments.perm and not arguments.perm.is_file():
        parser.error(f"--perm is {arguments.perm}; expected a file")
    arguments.out = arguments.out or arguments.build / "peers"
    return arguments


class Comparison:
    def __init__(self, arguments: argparse.Namespace):
        self._arguments = arguments
        arguments.out.mkdir(parents=True, exist_ok=True)
        self.results = load(arguments.out / "peers.json") if arguments.resume else []

    def compare(self, case: Case, form: str) -> None:
        arguments = self._arguments
        name = "spe10" if case.layers and arguments.perm else case.name
        label = f"{name} {case.layers or case.size}"
        with (
            tempfile.TemporaryDirectory(dir=arguments.build, prefix="peers-") as folder,
            closing(Arena(arguments.build, Path(folder), case, form, arguments.perm)) as arena,
        ):
            winner = None
            for index, step in enumerate(arena.steps):
                done = any((r.case, r.form, r.step) == (label, form, step) for r in self.results)
                if done or STEPS[index] not in arguments.only:
                    continue
                arena.begin(step)
                result = Result(label, form, step, sum(arena.sizes.values()))
                print(f"{label}, {form}, step {step:.10g} s: {result.rows} rows", file=sys.stderr)
                result.entries = self._entries(case, winner)
                self._measure(arena, result)
                winner = result.best(*PEERS)
                self.results.append(result)
                self._save()

    def _entries(self, case: Case, winner: Entry | None) -> list[Entry]:
        """The likeliest peer comes first, since its time limits the others."""
        entries = []
        for peer, best in BEST[case.name].items():
            others = [v for v in VARIANTS[peer] if v != best] if self._arguments.search else []
            entries += [Entry(peer, variant) for variant in (best, *others)]
        if winner:
            entries.sort(key=lambda e: (e.solver, e.variant) != (winner.solver, winner.variant))
        if self._arguments.one_peer:
            entries = entries[:1]
        entries += [Entry(source) for source in SOURCES]
        return [entry for entry in entries if entry.solver in self._arguments.only]

    def _measure(self, arena: Arena, result: Result) -> None:
        arguments = self._arguments
        fastest = math.inf
        for entry in result.entries:
            is_racing = entry.solver in PEERS and not arguments.finish
            limit = min(arguments.limit, NOISE * fastest) if is_racing else arguments.limit
            _run(arena, entry, limit)
            if entry.solver in PEERS and entry.runs[0].solved:
                fastest = min(fastest, entry.runs[0].seconds)
        contenders = [
            entry
            for entry in result.entries
            if entry.runs[0].solved
            and (entry.solver in SOURCES or entry.runs[0].seconds <= NOISE * fastest)
        ]
        # In turns, so that a slow spell of the machine falls on all alike.
        for _ in range(arguments.repeats - 1):
            for entry in contenders:
                if sum(run.seconds for run in entry.runs) < arguments.enough:
                    _run(arena, entry, arguments.limit)

    def _save(self) -> None:
        for suffix, render in (("json", to_json), ("md", display.table), ("svg", display.plot)):
            draft = self._arguments.out / "peers.draft"
            draft.write_text(render(self.results))
            draft.replace(draft.with_suffix(f".{suffix}"))


def _run(arena: Arena, entry: Entry, limit: float) -> None:
    if entry.solver in PEERS:
        run = arena.run_peer(entry.solver, entry.variant, limit)
    else:
        run = arena.run_unweave(entry.solver, limit)
    entry.runs.append(run)
    print(f"  {entry.solver:6}{entry.variant:12}{display.describe(run)}", file=sys.stderr)


def main() -> int:
    arguments = parse_arguments()
    # Unwinding removes the systems' files, which are large.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        comparison = Comparison(arguments)
        for case in QUICK_CASES if arguments.quick else CASES:
            for form in FORMS:
                if {case.name, form} <= arguments.only:
                    comparison.compare(case, form)
    except (BenchmarkError, OSError) as error:
        print(f"peers: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("peers: interrupted; --resume goes on from the last whole system", file=sys.stderr)
        return 130
    print(display.table(comparison.results), end="")
    print(f"peers: wrote peers.json, peers.md and peers.svg in {arguments.out}", file=sys.stderr)
    return 0


if __name__ == "__main__":
    sys.exit(main())
