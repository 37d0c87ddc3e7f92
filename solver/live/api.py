"""The calls of a running line. The searches load compiled code, so they are imported on use."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from solver.api import new_budget
from solver.live.horizon import Claims, Horizon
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
    firm: int | None = None,
    moves: int = 10,
    seconds: float = 2.0,
    longest: float | None = None,
    seed: int = 0,
    work_limit: float | None = None,
) -> Repair:
    """Sequence `problem` as nearly like `previous` as the rules allow.

    `previous` holds indices into the demands, and None where a slot was idle or its unit has left.
    After the hard rules and any shortage, the demands in `rush` get the earliest slots that they
    can, the first of them first. Then come the fewest idle slots; the soft rules, for which `moves`
    more units may leave their order; the fewest units out of order; and evenness.

    Only the first `firm` slots of `previous` keep their order. A repair that has no valid plan
    after `seconds` goes on until `longest`.
    """
    from solver.live.repairing import Limits, repaired

    _check_demands(problem, rush=rush)
    if moves < 0:
        raise ValueError(f"moves must be 0 or more, not {moves}")
    budget = new_budget(seconds, work_limit, 1, seed)
    firm = len(previous) if firm is None else max(firm, 0)
    limits = Limits(firm, moves, budget.limit)
    if longest is not None and longest > seconds:
        budget.limit = budget.limit * longest / seconds if seconds else work_limit or longest
    solution = repaired(problem, previous, rush, limits, budget)
    return Repair(solution, moved_places(previous[:firm], solution.slots))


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

    These are the first ones, unless `defer` allows a choice or a block would come of them. In a
    choice the demands in `overdue` have the first claim on every station, and none gives way to one
    with a lower number in `priorities` merely to keep a station full. Those in `required` are
    always taken, even beyond `size`. `initial` is a sequence of some of the units, to begin from.
    """
    from solver.live.rolling import next_horizon

    if size < 1:
        raise ValueError(f"size must be 1 or more, not {size}")
    _check_demands(backlog, overdue=overdue, required=required)
    priorities = priorities or [0] * len(backlog.demands)
    if len(priorities) != len(backlog.demands):
        raise ValueError("priorities must have one number for each demand")
    budget = new_budget(seconds, work_limit, threads, seed)
    claims = Claims(defer, required, overdue if defer else (), priorities)
    horizon = next_horizon(backlog, size, claims, initial, budget, on_progress)
    solution = replace(horizon.solution, seconds=budget.seconds, search=budget.statistics.methods())
    return replace(horizon, solution=solution)


def warm_up() -> None:
    """Compile the local search, or load it from the cache."""
    from solver.local_search import annealer

    annealer.warm_up()


def _check_demands(problem: Problem, **arguments: Sequence[int]) -> None:
    for name, indices in arguments.items():
        if unknown := [index for index in indices if not 0 <= index < len(problem.demands)]:
            raise ValueError(f"{name} names demand {unknown[0]}, which does not exist")
