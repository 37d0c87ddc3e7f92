"""The way in.

The searches are imported on use, so that a program that only builds problems loads no compiler.
"""

import math
from collections import Counter

from solver.budget import Budget
from solver.cores import available_cores
from solver.incumbent import Progress
from solver.parameters import MOST_THREADS_BY_DEFAULT
from solver.problem import Problem, Slots
from solver.solution import Solution


def solve(
    problem: Problem,
    *,
    seconds: float = 10.0,
    threads: int | None = None,
    seed: int = 0,
    work_limit: float | None = None,
    on_progress: Progress | None = None,
    initial: Slots | None = None,
) -> Solution:
    """The best sequence found within the limit. Raises `BlockedError` if none is found.

    A `work_limit` replaces the time limit and uses one thread, so that the result repeats exactly.
    `on_progress` gets each better sequence or bound: from any thread, but one call at a time.
    `initial` is a sequence to begin from, like `Solution.slots`. If it is valid, the result is no
    worse.
    """
    budget = new_budget(seconds, work_limit, threads, seed)
    if initial is not None:
        wanted = Counter({index: each.quantity for index, each in enumerate(problem.demands)})
        if Counter(index for index in initial if index is not None) != wanted:
            raise ValueError("initial must hold each demand's index as often as its quantity says")
    from solver.search.solving import search

    return search(problem, budget, on_progress, [] if initial is None else [initial])


def new_budget(seconds: float, work_limit: float | None, threads: int | None, seed: int) -> Budget:
    limit = seconds if work_limit is None else work_limit
    if not 0 <= limit < math.inf:
        name = "seconds" if work_limit is None else "work_limit"
        raise ValueError(f"{name} must be a finite number from 0 up, not {limit}")
    if threads is not None and threads < 1:
        raise ValueError(f"threads must be 1 or more, not {threads}")
    threads = (threads or default_threads()) if work_limit is None else 1
    return Budget(limit, work_limit is not None, threads, seed % 2**63)


def default_threads() -> int:
    return min(available_cores(), MOST_THREADS_BY_DEFAULT)


def greedy(problem: Problem) -> Solution:
    """A valid sequence at once, without compiled code."""
    from solver.search.first import first_sequence

    return first_sequence(problem)


def warm_up(problem: Problem | None = None) -> None:
    """Compile the kernels, or load them from the cache, so that no later run pays for that.

    Given a problem, only those that it needs.
    """
    from solver.search import solving

    solving.warm_up(problem)
