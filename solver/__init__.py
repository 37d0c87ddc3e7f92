"""Level sequencing for mixed-model lines. The names in `__all__` are the public interface."""

from solver.api import solve, warm_up
from solver.problem import Problem
from solver.rules.ratio import Ratio
from solver.rules.selector import Selector
from solver.solution import BlockedError, Conflict, Solution
from solver.unit import Demand, Unit
from solver.verifier import verify

__all__ = [
    "BlockedError",
    "Conflict",
    "Demand",
    "Problem",
    "Ratio",
    "Selector",
    "Solution",
    "Unit",
    "solve",
    "verify",
    "warm_up",
]
