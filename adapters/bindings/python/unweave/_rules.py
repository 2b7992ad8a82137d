"""Rules written in Python, which teach the automatic recipe a kind of system."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from . import _arrays, _core
from ._recipe import Recipe, tree_of


class Findings:
    """What a rule is given: the system as the stages will see it, and what its entries say.

    Attributes:
        fields: The number of rows of each field.
    """

    def __init__(self, core: _core.Findings) -> None:
        self._core = core
        self.fields = {name: core.size_of(name) for name in core.names()}

    def has(self, row: str, column: str) -> bool:
        """Whether that block has any entry."""
        return self._core.has(row, column)

    def block(self, row: str, column: str) -> Any:
        """A copy of that block as a `csr_array`, or None if it is absent."""
        parts = self._core.block(row, column)
        return None if parts is None else _arrays.from_parts(parts)

    def character(self, field: str) -> str:
        """Of its diagonal block: "block-diagonal", "mass-like", "elliptic" or "deficient"."""
        return self._core.character(field)

    def is_symmetric(self, field: str) -> bool:
        """Whether its diagonal block is."""
        return self._core.is_symmetric(field)

    def is_convective(self, field: str) -> bool:
        """Whether its diagonal block is far from symmetric."""
        return self._core.is_convective(field)

    def is_definite_pair(self, first: str, second: str) -> bool:
        """Whether the two are coupled as within a definite matrix, and not as in a saddle point."""
        return self._core.is_definite_pair(first, second)


@dataclass(frozen=True)
class Proposal:
    """A rule's answer, if it has more to say than its recipe.

    Attributes:
        recipe: A candidate, which is weighed against the others.
        reasons: Sentences for `Solver.reasons`.
        trusted_iterations: Within so many it is known to converge. Until then it is not weighed.
    """

    recipe: Recipe
    reasons: Sequence[str] = ()
    trusted_iterations: int = 0

    def _tree(self) -> Any:
        return tree_of(self.recipe)


Rule: TypeAlias = Callable[[Findings], Recipe | Proposal | None]
_CoreRule: TypeAlias = tuple[str, Callable[[_core.Findings], Proposal | None]]


def _core_rule(rule: Rule) -> _CoreRule:
    if not callable(rule):
        raise _core.RecipeError(f"a rule is {rule!r}; expected a function")
    name = str(getattr(rule, "__name__", type(rule).__name__))

    def propose(findings: _core.Findings) -> Proposal | None:
        answer = rule(Findings(findings))
        if answer is None:
            return None
        proposal = answer if isinstance(answer, Proposal) else Proposal(answer)
        if not isinstance(proposal.recipe, Recipe):
            raise _core.RecipeError(
                f'the rule "{name}" returned {answer!r}; expected a Recipe, a Proposal or None'
            )
        reasons = _arrays.names(proposal.reasons, "reasons")
        return Proposal(proposal.recipe, reasons, int(proposal.trusted_iterations))

    return name, propose


def core_rules(rules: Iterable[Rule], recipe: str | Recipe) -> list[_CoreRule]:
    """The rules as the extension takes them."""
    wrapped = [_core_rule(rule) for rule in rules]
    if wrapped and recipe != "auto":
        raise _core.RecipeError('rules are given, which only the recipe "auto" asks')
    return wrapped
