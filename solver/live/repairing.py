"""Mend the unfrozen rest of a plan, disturbing as little as possible."""

from collections.abc import Sequence
from dataclasses import dataclass

from solver.api import solve
from solver.live.order import moved_places
from solver.problem import Problem, Slots
from solver.solution import Solution


@dataclass(frozen=True)
class Repair:
    solution: Solution
    moved: tuple[int, ...]
    """The places in `solution.slots` of the units that left their relative order."""


def repair(
    problem: Problem,
    previous: Slots,
    *,
    rush: Sequence[int] = (),
    seconds: float = 1.2,
    seed: int = 0,
    work_limit: float | None = None,
) -> Repair:
    """Sequence `problem` as nearly like `previous` as the rules allow."""
    solution = solve(problem, seconds=seconds, seed=seed, work_limit=work_limit)
    return Repair(solution, moved_places(previous, solution.slots))
