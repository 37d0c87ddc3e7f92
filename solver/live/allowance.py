"""Run the full search on a part of a budget."""

from collections.abc import Callable

from solver.api import solve
from solver.budget import Budget
from solver.live.assessment import assess
from solver.problem import Problem, Slots
from solver.solution import Solution


def solve_within(
    problem: Problem,
    budget: Budget,
    allowance: float,
    start: Slots | None = None,
    on_progress: Callable[[Solution], None] | None = None,
) -> Solution:
    """A budget with no threads leaves their number to the search."""
    budget.charge(allowance)
    solution = solve(
        problem,
        seconds=allowance,
        threads=budget.threads or None,
        seed=budget.seed,
        work_limit=allowance if budget.counts_work else None,
        on_progress=on_progress,
    )
    if start is not None and solution.idle_slots > start.count(None):
        return assess(problem, start)
    return solution
