"""Run the full search on a part of a budget."""

from solver.api import Progress, search
from solver.budget import Budget
from solver.live.assessment import assess
from solver.problem import Problem, Slots
from solver.solution import BlockedError, Solution


def solve_within(
    problem: Problem,
    budget: Budget,
    allowance: float,
    start: Slots | None = None,
    on_progress: Progress | None = None,
) -> Solution:
    """The result has no more idle slots than `start`, which must be valid, whatever the rules."""
    try:
        solution = search(problem, budget.portion(allowance), on_progress, start)
    except BlockedError:
        if start is None:
            raise
        return assess(problem, start)
    if start is not None and solution.idle_slots > start.count(None):
        return assess(problem, start)
    return solution
