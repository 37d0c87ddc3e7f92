"""Plan the next horizon out of a line's backlog."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from solver.api import solve
from solver.problem import Problem
from solver.solution import Solution


@dataclass(frozen=True)
class Deferral:
    """Units whose turn had come, but which wait for a later horizon."""

    demand: int
    quantity: int
    rules: tuple[str, ...]


@dataclass(frozen=True)
class Horizon:
    problem: Problem
    """The backlog with each demand cut to the quantity taken, which may be none."""
    solution: Solution
    deferred: tuple[Deferral, ...]


def plan_horizon(
    backlog: Problem,
    size: int,
    *,
    defer: bool = False,
    overdue: Sequence[int] = (),
    seconds: float = 10.0,
    threads: int | None = None,
    seed: int = 0,
    work_limit: float | None = None,
    on_progress: Callable[[Problem, Solution], None] | None = None,
) -> Horizon:
    """Take at most `size` units of `backlog`, whose demands are in the order of waiting."""
    demands = []
    for demand in backlog.demands:
        demands.append(replace(demand, quantity=min(size, demand.quantity)))
        size -= demands[-1].quantity
    problem = replace(backlog, demands=demands)
    solution = solve(problem, seconds=seconds, threads=threads, seed=seed, work_limit=work_limit)
    return Horizon(problem, solution, ())
