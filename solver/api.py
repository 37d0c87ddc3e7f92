"""The way in: choose the search that fits the rules.

The searches are imported on use, so that a program that only builds problems loads no compiler.
"""

import math
from collections.abc import Callable

from solver.budget import Budget
from solver.column_generation import api as column_generation
from solver.cores import available_cores
from solver.incumbent import Incumbent
from solver.instance import Instance
from solver.parameters import MOST_THREADS_BY_DEFAULT
from solver.problem import Problem, Slots
from solver.solution import Solution

Progress = Callable[[Solution], None]

_SHARE_BEFORE_REASONS = 0.7


def solve(
    problem: Problem,
    *,
    seconds: float = 10.0,
    threads: int | None = None,
    seed: int = 0,
    work_limit: float | None = None,
    on_progress: Progress | None = None,
) -> Solution:
    """The best sequence found within the limit. Raises `BlockedError` if none is found.

    A `work_limit` replaces the time limit and uses one thread, so that the result repeats exactly.
    `on_progress` gets each better sequence or bound: from any thread, but one call at a time.
    """
    limit = seconds if work_limit is None else work_limit
    if not 0 <= limit < math.inf:
        name = "seconds" if work_limit is None else "work_limit"
        raise ValueError(f"{name} must be a finite number from 0 up, not {limit}")
    if threads is not None and threads < 1:
        raise ValueError(f"threads must be 1 or more, not {threads}")
    threads = (threads or default_threads()) if work_limit is None else 1
    return search(
        problem, Budget(limit, work_limit is not None, threads, seed % 2**63), on_progress
    )


def default_threads() -> int:
    return min(available_cores(), MOST_THREADS_BY_DEFAULT)


def search(
    problem: Problem,
    budget: Budget,
    on_progress: Progress | None = None,
    start: Slots | None = None,
) -> Solution:
    """`start` is a valid sequence, which the search for plain ratios begins from."""
    instance = _ratio_line(problem)
    if instance is not None and problem.allow_idle:
        return _search_ratios(instance, budget.portion(budget.left), on_progress, start)
    if instance is not None:
        own = budget.portion(_SHARE_BEFORE_REASONS * budget.left)

        def pass_on(solution: Solution) -> None:
            if solution.idle_lower_bound:
                own.stop()
            elif on_progress and not solution.idle_slots:
                on_progress(solution)

        if not (solution := _search_ratios(instance, own, pass_on, start)).idle_slots:
            return solution
    from solver.general.search import search as search_any_rules

    return search_any_rules(problem, budget, on_progress)


def greedy(problem: Problem) -> Solution:
    """A valid sequence at once, without compiled code."""
    if problem.allow_idle and (instance := _ratio_line(problem)) is not None:
        return _search_ratios(instance, Budget(0), None, None)
    from solver.general.first import first_sequence

    return first_sequence(problem)


def warm_up(problem: Problem | None = None) -> None:
    """Compile the kernels, or load them from the cache, so that no later run pays for that.

    Given a problem, only those that it needs.
    """
    column_generation.warm_up()
    if problem is None or not problem.allow_idle or _ratio_line(problem) is None:
        from solver.general.search import warm_up as warm_up_any_rules

        warm_up_any_rules()


def _ratio_line(problem: Problem) -> Instance | None:
    return instance if column_generation.suits(instance := Instance(problem)) else None


def _search_ratios(
    instance: Instance, budget: Budget, on_progress: Progress | None, start: Slots | None
) -> Solution:
    sequence, fewest_slots = column_generation.first_sequence(instance)
    incumbent = Incumbent(instance, fewest_slots, budget, on_progress)
    incumbent.offer(sequence)
    if start is not None:
        incumbent.offer(instance.sequence(start))
    column_generation.improve(incumbent, budget)
    incumbent.report()
    return incumbent.solution()
