"""Block reduction solvers for coupled sparse linear systems.

>>> x, report = unweave.solve([[K, B.T], [B, None]], b, fields=["u", "p"])
"""

from . import hosts, petsc
from ._core import Error, InputError, LimitError, Pattern, PivotError, RecipeError, recipe_names
from ._core import version as __version__
from ._orders import Candidate, Ranking, orders
from ._recipe import Recipe, Stage, Strategy
from ._report import Attempt, FieldReport, Report, StageReport
from ._rules import Findings, Proposal
from ._scipy import Factorized, factorized, spsolve
from ._solver import ConvergenceError, Solution, Solver, approximate_inverse, preconditioner, solve
from ._strategies import InnerSolver, PatternSearch, SchurUpdate
from ._system import System

__all__ = [
    "Attempt",
    "Candidate",
    "ConvergenceError",
    "Error",
    "Factorized",
    "FieldReport",
    "Findings",
    "InnerSolver",
    "InputError",
    "LimitError",
    "Pattern",
    "PatternSearch",
    "PivotError",
    "Proposal",
    "Ranking",
    "Recipe",
    "RecipeError",
    "Report",
    "SchurUpdate",
    "Solution",
    "Solver",
    "Stage",
    "StageReport",
    "Strategy",
    "System",
    "__version__",
    "approximate_inverse",
    "factorized",
    "hosts",
    "orders",
    "petsc",
    "preconditioner",
    "recipe_names",
    "solve",
    "spsolve",
]
