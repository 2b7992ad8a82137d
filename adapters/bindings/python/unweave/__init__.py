"""Block reduction solvers for coupled sparse linear systems.

>>> x, report = unweave.solve([[K, B.T], [B, None]], b, fields=["u", "p"])
"""

from ._core import Error, InputError, LimitError, PivotError, RecipeError, recipe_names
from ._core import version as __version__
from ._inner import InnerSolver
from ._orders import Candidate, Ranking, orders
from ._recipe import Recipe, Stage, Strategy
from ._report import Attempt, FieldReport, Report, StageReport
from ._solver import ConvergenceError, Solution, Solver, preconditioner, solve
from ._system import System

__all__ = [
    "Attempt",
    "Candidate",
    "ConvergenceError",
    "Error",
    "FieldReport",
    "InnerSolver",
    "InputError",
    "LimitError",
    "PivotError",
    "Ranking",
    "Recipe",
    "RecipeError",
    "Report",
    "Solution",
    "Solver",
    "Stage",
    "StageReport",
    "Strategy",
    "System",
    "__version__",
    "orders",
    "preconditioner",
    "recipe_names",
    "solve",
]
