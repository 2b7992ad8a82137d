"""The search for a good order of elimination."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from . import _arrays, _core
from ._arrays import Matrix
from ._columns import Layout
from ._recipe import Recipe, recipe_of, request_of, tree_of
from ._report import Report, html_card, report_of, text_table
from ._system import Blocks, Fields, System, system_of


@dataclass(frozen=True)
class Candidate:
    """One order of elimination, and how it did in a short trial.

    Attributes:
        order: The fields.
        variant: How it departs from the recipe for its order; empty if it does not.
        expected_iterations: Those of a whole solve, extrapolated if the trial was cut short.
        cost: Set-up and solve, in products with the system. Infinite without progress.
        recipe: Ready for a `Solver`, or None if there is none for this order.
        report: That of the trial, or None if the order cannot work.
        obstacle: Why it cannot.
    """

    order: list[str]
    variant: str
    expected_iterations: float
    cost: float
    recipe: Recipe | None
    report: Report | None
    obstacle: str

    @property
    def name(self) -> str:
        """The order and the variant, for people."""
        return f"{','.join(self.order)} {self.variant}".rstrip()


@dataclass(frozen=True, repr=False)
class Ranking:
    """The candidates, the cheapest first, and notes on the orders that were left out."""

    candidates: list[Candidate]
    notes: list[str]

    @property
    def best(self) -> Candidate:
        """The first candidate."""
        return self.candidates[0]

    def _table(self) -> list[Sequence[object]]:
        rows: list[Sequence[object]] = [("order", "iterations", "cost")]
        for each in self.candidates:
            if each.report is not None and math.isfinite(each.cost):
                about = "" if each.report.converged else "about "
                iterations = f"{about}{each.expected_iterations:.0f}"
                rows.append((each.name, iterations, f"{each.cost:.0f}"))
            elif each.report is not None:
                rows.append((each.name, "no progress", "-"))
        return rows

    def _remarks(self) -> list[str]:
        untried = (each for each in self.candidates if each.report is None)
        return [f"{each.name} cannot work: {each.obstacle}" for each in untried] + self.notes

    def __repr__(self) -> str:
        return "\n".join([text_table(self._table()), *self._remarks()])

    def _repr_html_(self) -> str:
        most_drawn = 6
        runs = [(each.name, each.report.history) for each in self.candidates if each.report]
        summary = f"Best: {self.best.name}" if runs else "No order can work"
        return html_card(summary, runs[:most_drawn], [self._table()], self._remarks())


def orders(
    system: "System | Matrix | Blocks",
    b: ArrayLike,
    fields: "Fields | None" = None,
    recipe: str | Recipe = "auto",
    *,
    edits: Sequence[str] = (),
    trial_iterations: int = 40,
    budget: int = 48,
    vary_shapes: bool = False,
    vary_updates: bool = False,
    most_solves: float = 0,
    progress: Callable[[str], object] | None = None,
    **options: Any,
) -> Ranking:
    """Rank the orders of elimination by short trial solves.

    A trial that has not converged after `trial_iterations` is judged by its rate, and one that
    cannot win is left sooner. At most `budget` orders are tried, and none once the search has cost
    `most_solves` solves with the best, if that is above 0. Each may also be tried with the other
    shapes, and with other Schur updates. `progress`, such as `print`, gets a line before each
    trial. `Solver` explains the other arguments.
    """
    whole = system_of(system, fields, options.get("threads", 0))
    layout = Layout(whole.rows, 1, whole.is_complex, whole.is_complex)
    found = _core.orders(
        whole._solved_form(),
        layout.pack(_arrays.numbers(b, "b"), "b"),
        request_of(recipe),
        _arrays.names(edits, "edits"),
        tree_of(options),
        trial_iterations,
        budget,
        vary_shapes,
        vary_updates,
        most_solves,
        progress or (lambda _: None),
    )
    for tree in found["candidates"]:
        tree["recipe"] = recipe_of(tree["recipe"]) if "recipe" in tree else None
        tree["report"] = report_of(tree["report"]) if "report" in tree else None
    return Ranking([Candidate(**tree) for tree in found["candidates"]], found["notes"])
