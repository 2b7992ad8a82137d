"""The results as a Markdown table and as a plot."""

from results import PEERS, SOURCES, Entry, Result, Run, summary

_NAMES = {"case": "unweave", "files": "unweave, files", "petsc": "PETSc", "mgr": "MGR"}
_COLOURS = {"case": "#0072b2", "files": "#56b4e9", "petsc": "#d55e00", "mgr": "#e69f00"}


def describe(run: Run) -> str:
    return _outcome(run) + (", DISTURBED" if run.disturbed else "")


def _outcome(run: Run) -> str:
    if run.solved:
        return (
            f"{run.setup_seconds:.2f} + {run.solve_seconds:.2f} s, {run.iterations} its, "
            f"{run.peak_memory_bytes / 1e9:.2f} GB"
        )
    if run.outcome == "time-limit":
        return f"> {run.seconds:.1f} s"
    if run.outcome == "missed":
        return f"misses: residual {run.residual:.2e}"
    if run.outcome == "failed":
        return "fails"
    return f"unsolved after {run.iterations} its, {run.seconds:.0f} s"


def _cell(entry: Entry | None) -> str:
    if not entry:
        return ""
    run = entry.typical()
    return describe(run) + (f" ({entry.variant})" if entry.variant and run.solved else "")


def _ratio_cells(result: Result) -> list[str]:
    pairs = [result.ratios(source) for source in SOURCES]
    return [" / ".join(f"{pair[k]:.2f}" if pair else "-" for pair in pairs) for k in range(2)]


def table(results: list[Result]) -> str:
    header = ["Case", "Step, s", *_NAMES.values(), "Time ratio", "Memory ratio"]
    rows = [header, ["---"] * len(header)]
    for result in results:
        cells = [_cell(result.best(solver)) for solver in _NAMES]
        label = f"{result.case}, {result.form}"
        rows.append([label, f"{result.step:.10g}", *cells, *_ratio_cells(result)])
    lines = ["| " + " | ".join(row) + " |" for row in rows]
    lines += [
        "",
        "Times are set-up + solve. A ratio is the faster peer's figure over unweave's, for the",
        "built-in case / from files. A peer shown as > t was stopped after that time.",
        "",
    ]
    if any(entry.typical().disturbed for result in results for entry in result.entries):
        lines.append("- Other work DISTURBED a peer, so the ratios are too high. Run it again.")
    for source in SOURCES:
        if figures := summary(results, source):
            lines.append(
                "- {name}, over {systems} systems: time ratio {time_mean:.2f} in geometric mean "
                "and {time_least:.2f} at least; memory ratio {memory_mean:.2f} and "
                "{memory_least:.2f}.".format(name=_NAMES[source], **figures)
            )
    return "\n".join(lines) + "\n"


_LABEL_WIDTH, _PANEL_WIDTH, _GAP, _TOP, _ROW_HEIGHT = 225, 170, 20, 50, 17
_PANELS = ("Set-up (dark) + solve", "Iterations", "Peak memory")
_RATIO_LEFT = _LABEL_WIDTH + len(_PANELS) * (_PANEL_WIDTH + _GAP)


def _text(x: float, y: float, words: str, anchor: str = "start") -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}">{words}</text>'


def _bar(x: float, y: float, width: float, colour: str, opacity: float = 1) -> str:
    faded = f' opacity="{opacity}"' if opacity < 1 else ""
    return f'<path d="M{x:.0f} {y:g}h{width:.0f}" stroke="{colour}"{faded}/>'


def _plot_row(result: Result, top: float) -> list[str]:
    """Each panel is scaled to the largest of its bars."""
    entries = [result.best(*solvers) for solvers in (("case",), ("files",), PEERS)]
    runs = [(e.solver, e.typical()) for e in entries if e and e.typical().solved]
    label = f"{result.case}, {result.form}, {result.step:.10g} s"
    marks = [_text(_LABEL_WIDTH - 8, top + 10, label, "end")]
    for panel, name in enumerate(("seconds", "iterations", "peak_memory_bytes")):
        left = _LABEL_WIDTH + panel * (_PANEL_WIDTH + _GAP)
        unit = _PANEL_WIDTH / (max((getattr(run, name) for _, run in runs), default=0) or 1)
        for place, (solver, run) in enumerate(runs):
            y, colour = top + 2 + 4.5 * place, _COLOURS[solver]
            marks.append(_bar(left, y, unit * getattr(run, name), colour, 1 if panel else 0.55))
            if panel == 0:
                marks.append(_bar(left, y, unit * run.setup_seconds, colour))
    return [*marks, _text(_RATIO_LEFT, top + 10, _ratio_cells(result)[0])]


def plot(results: list[Result]) -> str:
    """unweave beside the faster peer of each system."""
    marks = []
    for place, (solver, name) in enumerate(_NAMES.items()):
        x = _LABEL_WIDTH + 130 * place
        marks += [_bar(x, 14, 20, _COLOURS[solver]), _text(x + 25, 18, name)]
    for panel, title in enumerate((*_PANELS, "Time ratio")):
        marks.append(_text(_LABEL_WIDTH + panel * (_PANEL_WIDTH + _GAP), _TOP - 8, title))
    for row, result in enumerate(results):
        marks += _plot_row(result, _TOP + row * _ROW_HEIGHT)
    bottom = _TOP + len(results) * _ROW_HEIGHT + 12
    figures = [summary(results, source) for source in SOURCES]
    for key, title in (("time_mean", "geometric mean"), ("time_least", "least")):
        values = " / ".join(f"{each[key]:.2f}" if each else "-" for each in figures)
        marks += [_text(_RATIO_LEFT - 8, bottom, title, "end"), _text(_RATIO_LEFT, bottom, values)]
        bottom += _ROW_HEIGHT
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_RATIO_LEFT + 80}" height="{bottom}" '
        'font-family="sans-serif" font-size="10" stroke-width="4">\n'
        "<title>unweave beside the faster of PETSc and hypre</title>\n"
        '<rect width="100%" height="100%" fill="white"/>\n' + "\n".join(marks) + "\n</svg>\n"
    )
