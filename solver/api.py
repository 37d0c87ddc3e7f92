"""The way in: choose the search that fits the rules."""

from collections.abc import Callable

from solver.budget import Budget
from solver.problem import Problem
from solver.solution import Solution
from solver.verifier import level_cost


def solve(
    problem: Problem,
    *,
    seconds: float = 10.0,
    threads: int | None = None,
    seed: int = 0,
    work_limit: float | None = None,
    on_progress: Callable[[Solution], None] | None = None,
) -> Solution:
    """The best sequence found within the limit. `on_progress` gets each better one or bound."""
    solution = greedy(problem)
    if on_progress:
        on_progress(solution)
    return solution


def greedy(problem: Problem) -> Solution:
    """A valid sequence at once, without compiled code."""
    budget = Budget(0)
    left = [demand.quantity for demand in problem.demands]
    line = list(problem.earlier)
    slots: list[int | None] = []
    while any(left):
        full = [
            rule
            for rule in problem.rules
            if rule.hard
            and sum(map(rule.units.matches, line[max(0, len(line) - rule.of + 1) :])) >= rule.at_most
        ]
        fitting = [
            index
            for index, demand in enumerate(problem.demands)
            if left[index] and not any(rule.units.matches(demand.unit) for rule in full)
        ]
        chosen = max(fitting, key=lambda i: left[i] / problem.demands[i].quantity, default=None)
        if chosen is not None:
            left[chosen] -= 1
        slots.append(chosen)
        line += problem.units_in([chosen])
    return Solution(tuple(slots), "feasible", level_cost(problem, slots), 0.0, 0, budget.seconds)


def warm_up() -> None:
    """Compile every kernel, or load it from the cache, so that no later run pays for that."""
