"""What a solve has to say, as data, as text and in a notebook."""

import dataclasses
import html
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from . import _core


@dataclass(frozen=True)
class FieldReport:
    """One field's part of the residual. The squares of the parts add up to that of the whole.

    `history` is empty without the option `field_history`. `estimated_error` is relative to the
    field's own part of the solution. For a field that cannot be told from zero it is relative to
    the whole solution instead, and `error_is_relative` is false.
    """

    name: str
    size: int
    residual: float
    history: list[float]
    estimated_error: float = 0.0
    error_is_relative: bool = True

    def _error_text(self) -> str:
        return f"{self.estimated_error:.1e}{'' if self.error_is_relative else ' of all fields'}"


@dataclass(frozen=True)
class StageReport:
    """The time that one stage took."""

    name: str
    inner: str
    size: int
    setup_seconds: float
    apply_seconds: float


@dataclass(frozen=True)
class Attempt:
    """One recipe's turn at a solve. Work is counted in products with the system."""

    recipe: int
    outcome: str
    reason: str
    lagged: bool
    iterations: int
    residual: float
    work: float
    expected_work: float
    direct_work: float
    bytes: float
    message: str
    name: str = ""


@dataclass(frozen=True, repr=False)
class Report:
    """How a solve went. The attributes mean what the keys of `unweave solve --json` do."""

    converged: bool
    reason: str
    method: str
    iterations: int
    residual: float
    lagged: bool
    setup_seconds: float
    solve_seconds: float
    density: float
    threads: int
    order: list[str]
    fields: list[FieldReport]
    stages: list[StageReport]
    notes: list[str]
    history: list[float]
    estimated_error: float = 0.0
    misfit: float = 0.0
    null_vectors: int = 0
    probe_iterations: int = 0
    attempts: list[Attempt] = dataclasses.field(default_factory=list)
    columns: "list[Report]" = dataclasses.field(default_factory=list)

    def _verdict(self) -> str:
        verdict = "converged" if self.converged else f"NOT CONVERGED ({self.reason})"
        count = f"{self.iterations} iteration{'' if self.iterations == 1 else 's'}"
        sizes = f"residual {self.residual:.1e}, estimated error {self.estimated_error:.1e}"
        return f"{verdict} after {count} of {self.method}, {sizes}"

    def _costs(self) -> str:
        return (
            f"set-up {self.setup_seconds:.3f} s, solve {self.solve_seconds:.3f} s, "
            f"density {self.density:.2f}"
        )

    def _tables(self) -> list[list[Sequence[object]]]:
        fields = [
            (each.name, each.size, f"{each.residual:.1e}", each._error_text())
            for each in self.fields
        ]
        stages = [
            (each.name, each.inner, f"{each.setup_seconds:.3f} s", f"{each.apply_seconds:.3f} s")
            for each in self.stages
        ]
        return [
            [("field", "rows", "residual", "estimated error"), *fields],
            [("stage", "inner", "set-up", "apply"), *stages],
        ]

    def __repr__(self) -> str:
        return f"<unweave.Report: {self._verdict()}>"

    def __str__(self) -> str:
        summary = "\n".join([self._verdict(), self._costs(), *self.notes])
        return "\n\n".join([summary, *map(text_table, self._tables())])

    def _repr_html_(self) -> str:
        summary = f"{self._verdict()}; {self._costs()}"
        return html_card(summary, [("", self.history)], self._tables(), self.notes)


def _made(kind: Any, tree: dict[str, Any]) -> Any:
    return kind(**{field.name: tree[field.name] for field in dataclasses.fields(kind)})


def report_of(tree: dict[str, Any]) -> Report:
    fields = [_made(FieldReport, {"history": [], **each}) for each in tree["fields"]]
    stages = [_made(StageReport, each) for each in tree["stages"]]
    attempts = [_made(Attempt, each) for each in tree["attempts"]]
    columns = [report_of(each) for each in tree.get("columns", [])]
    parts = {"fields": fields, "stages": stages, "attempts": attempts, "columns": columns}
    report: Report = _made(Report, {**tree, **parts})
    return report


def text_table(rows: Sequence[Sequence[object]]) -> str:
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.ljust, map(str, row), widths)).rstrip() for row in rows)
    return "\n".join(lines)


def _html_table(rows: Sequence[Sequence[object]]) -> str:
    def line(row: Sequence[object], tag: str) -> str:
        cells = "".join(f"<{tag}>{html.escape(str(cell))}</{tag}>" for cell in row)
        return f"<tr>{cells}</tr>"

    body = "".join(line(row, "td") for row in rows[1:])
    return f"<table><thead>{line(rows[0], 'th')}</thead><tbody>{body}</tbody></table>"


def html_card(
    summary: str,
    histories: Sequence[tuple[str, Sequence[float]]],
    tables: Iterable[Sequence[Sequence[object]]],
    notes: Iterable[str],
) -> str:
    """A plot of convergence beside tables. It has no scripts, and styles nothing outside it."""
    plot = _core.convergence_svg(histories)
    return (
        f"<div><p><b>{html.escape(summary)}</b></p>"
        '<div style="display:flex;flex-wrap:wrap;gap:24px;align-items:flex-start">'
        f'<div style="width:440px;font-size:12px;background:#fff;fill:#1f2933">{plot}</div>'
        f"{''.join(map(_html_table, tables))}</div>"
        f"{''.join(f'<p>{html.escape(note)}</p>' for note in notes)}</div>"
    )
