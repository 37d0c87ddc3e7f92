"""The calls of a running line. The searches load compiled code, so they are imported on use."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from solver.api import default_threads
from solver.budget import Budget
from solver.live.horizon import Claims, Horizon
from solver.live.order import moved_places
from solver.problem import Problem, Slots
from solver.rules.ratio import Ratio
from solver.solution import Solution
from solver.unit import Demand, Unit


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
    firm: int | None = None,
    moves: int = 10,
    seconds: float = 2.0,
    longest: float | None = None,
    seed: int = 0,
    work_limit: float | None = None,
) -> Repair:
    """Sequence `problem` as nearly like `previous` as the rules allow.

    `previous` holds indices into the demands, and None where a slot was idle or its unit has left.
    The demands in `rush` get the earliest slots that they can, the first of them first. After that
    come the fewest idle slots, the fewest units out of order, the soft rules and the level cost.
    """
    from solver.live.repairing import repaired

    budget = _budget(seconds, work_limit, 1, seed)
    solution = repaired(problem, previous, rush, budget)
    return Repair(solution, moved_places(previous, solution.slots))


def plan_horizon(
    backlog: Problem,
    size: int,
    *,
    defer: bool = False,
    overdue: Sequence[int] = (),
    required: Sequence[int] = (),
    priorities: Sequence[int] | None = None,
    initial: Slots | None = None,
    seconds: float = 10.0,
    threads: int | None = None,
    seed: int = 0,
    work_limit: float | None = None,
    on_progress: Callable[[Problem, Solution], None] | None = None,
) -> Horizon:
    """Sequence up to `size` units of `backlog`, whose demands are listed in the order of waiting.

    These are the first ones, unless `defer` allows a choice. Then the demands in `overdue` have
    the first claim on every station, and none gives way to one with a lower number in `priorities`
    merely to keep a station full.
    """
    from solver.live.rolling import next_horizon

    if size < 1:
        raise ValueError(f"size must be 1 or more, not {size}")
    budget = _budget(seconds, work_limit, threads or default_threads(), seed)
    claims = (
        Claims([*required, *overdue], priorities or [0] * len(backlog.demands)) if defer else None
    )
    return next_horizon(backlog, size, claims, budget, on_progress)


def warm_up() -> None:
    """Compile this package's kernels, or load them from the cache."""
    rule = Ratio(name="any unit", at_most=1, of=2)
    repair(Problem([Demand(Unit("any"), 2)], [rule]), [0, 0], work_limit=0.02)


def _budget(seconds: float, work_limit: float | None, threads: int, seed: int) -> Budget:
    if work_limit is not None:
        return Budget(work_limit, counts_work=True, seed=seed % 2**63)
    return Budget(seconds, threads=threads, seed=seed % 2**63)
