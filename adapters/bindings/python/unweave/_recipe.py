"""Recipes as immutable values. Their keys are those of a recipe file."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np

from . import _core
from ._strategies import (
    InnerSolver,
    PythonStrategy,
    SchurUpdate,
    serial_of,
    strategy_of,
    with_serial,
)

Shape: TypeAlias = Literal["full", "upper", "lower", "diagonal"]
StrategyLike: TypeAlias = "str | Strategy | Mapping[str, Any]"


class _Table:
    """Keys and values, which are read as attributes."""

    _keys: dict[str, Any]

    def __init__(self, keys: Mapping[str, Any]) -> None:
        kept = {key: _copied(value, key) for key, value in keys.items() if value is not None}
        object.__setattr__(self, "_keys", kept)

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_") or key not in self._keys:
            raise AttributeError(f"this {type(self).__name__} does not set {key!r}")
        return _copied(self._keys[key], key)

    def __setattr__(self, key: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed; see Recipe.edited")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and tree_of(self) == tree_of(other)

    def __repr__(self) -> str:
        keys = ", ".join(f"{key}={value!r}" for key, value in self._keys.items())
        return f"{type(self).__name__}({keys})"


class Strategy(_Table):
    """A strategy with options, as in `Strategy("amg", cycles=2)`. Without any, its name will do."""

    def __init__(self, type: str, **options: Any) -> None:
        super().__init__({"type": type, **options})


class Stage(_Table):
    """The elimination of one field, or of several merged into one.

    `inner` may be an `InnerSolver` and `schur` a `SchurUpdate`, or just their functions. The rarer
    keys, such as `fill` and `split`, take lists of dicts.
    """

    def __init__(
        self,
        fields: str | Sequence[str],
        inner: "StrategyLike | InnerSolver | Callable[[Any], Any]",
        *,
        schur: "StrategyLike | SchurUpdate | Callable[[Any, Any, Any], Any] | None" = None,
        decoupling: "StrategyLike | None" = None,
        pivot: "StrategyLike | None" = None,
        shape: Shape | None = None,
        **keys: Any,
    ) -> None:
        listed = [fields] if isinstance(fields, str) else fields
        strategies = {"inner": inner, "schur": schur, "decoupling": decoupling, "pivot": pivot}
        super().__init__({"fields": listed, **strategies, "shape": shape, **keys})


class Recipe(_Table):
    """The stages in their order of elimination. A bad key or value raises a `RecipeError` at once.

    Two recipes are equal if they are once their defaults are filled in.
    """

    def __init__(
        self,
        stages: Iterable[Stage],
        *,
        shape: Shape | None = None,
        krylov: Mapping[str, Any] | None = None,
        **keys: Any,
    ) -> None:
        super().__init__({"stages": list(stages), "shape": shape, "krylov": krylov, **keys})
        _core.spell_out(tree_of(self))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Recipe) and (
            _core.spell_out(tree_of(self)) == _core.spell_out(tree_of(other))
        )

    @staticmethod
    def from_toml(text: str) -> "Recipe":
        """The recipe in the text of a recipe file."""
        return recipe_of(_core.from_toml(text))

    @staticmethod
    def read(path: str | os.PathLike[str]) -> "Recipe":
        """The recipe in a file."""
        return recipe_of(_core.read_recipe(os.fspath(path)))

    def to_toml(self) -> str:
        """The text of a recipe file, with every option spelt out."""
        text = _core.to_toml(tree_of(self))
        if 'type = "python"' in text:
            raise _core.RecipeError("a strategy written in Python cannot be written as TOML")
        return text

    def edited(self, *edits: str) -> "Recipe":
        """The recipe after assignments such as "p.inner.sweeps=2" or "shape=lower"."""
        tree = tree_of(self)
        for edit in edits:
            tree = _core.edited(tree, edit)
        return recipe_of(tree)


def _copied(value: Any, key: str) -> Any:
    if isinstance(value, Mapping):
        return {own: _copied(item, own) for own, item in value.items()}
    if isinstance(value, list | tuple):
        return tuple(_copied(item, key) for item in value)
    return strategy_of(value, key) if callable(value) else value


def tree_of(value: Any) -> Any:
    """The value as the dicts, lists and scalars that the extension reads."""
    if isinstance(value, _Table):
        return tree_of(value._keys)
    if isinstance(value, PythonStrategy):
        return {"type": "python", "serial": serial_of(value)}
    if isinstance(value, Mapping):
        return {
            "stage" if key == "stages" else key: tree_of(item)
            for key, item in value.items()
            if item is not None
        }
    if isinstance(value, list | tuple):
        return [tree_of(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _value_of(tree: Any) -> Any:
    if isinstance(tree, list):
        return [_value_of(item) for item in tree]
    if not isinstance(tree, dict):
        return tree
    if tree.get("type") == "python":
        return with_serial(tree["serial"])
    keys = _keys_of(tree)
    if "type" in keys:
        return Strategy(**keys)
    return Stage(keys.pop("fields"), keys.pop("inner", None), **keys) if "fields" in keys else keys


def _keys_of(tree: dict[str, Any]) -> dict[str, Any]:
    return {"stages" if key == "stage" else key: _value_of(item) for key, item in tree.items()}


def recipe_of(tree: dict[str, Any]) -> Recipe:
    """The way back from `tree_of`."""
    keys = _keys_of(tree)
    return Recipe(keys.pop("stages", ()), **keys)


def request_of(recipe: str | Recipe) -> str | dict[str, Any]:
    """A recipe argument as the extension takes it."""
    if not isinstance(recipe, str | Recipe):
        raise _core.RecipeError(f"the recipe is {recipe!r}; expected a name or a Recipe")
    request: str | dict[str, Any] = tree_of(recipe)
    return request
