"""Level sequencing for mixed-model lines. The names in `__all__` are the public interface."""

from solver.api import solve, warm_up
from solver.part import Part
from solver.problem import Problem
from solver.rules.changeover import Changeover
from solver.rules.count import Count
from solver.rules.lateness import Lateness
from solver.rules.ratio import Ratio
from solver.rules.run import Run
from solver.rules.selector import Selector
from solver.rules.spacing import Spacing
from solver.rules.spread import Spread
from solver.rules.succession import Succession
from solver.rules.together import Together
from solver.rules.workload import Workload
from solver.solution import BlockedError, Conflict, Solution
from solver.unit import Demand, Unit
from solver.verifier import verify

__all__ = [
    "BlockedError",
    "Changeover",
    "Conflict",
    "Count",
    "Demand",
    "Lateness",
    "Part",
    "Problem",
    "Ratio",
    "Run",
    "Selector",
    "Solution",
    "Spacing",
    "Spread",
    "Succession",
    "Together",
    "Unit",
    "Workload",
    "solve",
    "verify",
    "warm_up",
]
