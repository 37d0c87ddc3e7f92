"""Work for a solver process, and its result. Both are plain values that can be pickled."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import solver
from daemon.messages import Notice
from daemon.planning.window import Placements, Window
from solver import BlockedError, Conflict, Problem, Solution, live
from storage.records import Change, Line, Order, Placement

# The causes of a change that planning tells apart. Each is also the start of a revision's reason.
RUSH = "orders.submit rush"
AMEND = "orders.amend"
HOLD = "orders.hold"
RELEASE = "orders.release"
CAPACITY = "line.capacity"
WAIVE = "line.waive"
RULES = "rules changed"
BUILT = "line.progress built"
CORRECTED = "line.progress correct"
DUE = "due dates"

_LONGEST_SECOND_TRY = 1.0


@dataclass(frozen=True)
class HorizonJob:
    kind: ClassVar[str] = "horizon"

    line: str
    seconds: float
    window: Window
    orders: Sequence[Order]
    """The front of the queue, which reaches past the horizon so that the solver can look ahead."""
    problem: Problem
    """One demand for each of `orders`."""
    size: int
    room: int | None
    """Slots beyond so many will not be published."""
    digest: str
    """Of all that decides whether a sequence exists."""


@dataclass(frozen=True)
class RepairJob:
    kind: ClassVar[str] = "repair"

    line: str
    seconds: float
    state: Line
    changes: Sequence[Change]
    orders: Mapping[str, Order]
    """Those that the changes name."""
    window: Window
    kept: Placements
    """The start of the window, with the changes applied and nothing moved."""
    rest: Placements
    """The remainder, likewise. The solver may rearrange it."""
    problem: Problem
    """The units of `rest` and those to be added."""
    members: Sequence[Sequence[Placement]]
    """The units of each demand, in the order in which they get their slots."""
    previous: Sequence[int | None]
    rush: Sequence[int]
    added: Mapping[str, int]
    """How many open units of each order the repair takes in."""
    needs_search: bool
    last_broken_slot: int
    """The last slot of `kept` that the changes leave in breach of a hard rule; 0 for none."""
    notices: Sequence[Notice]


Job = HorizonJob | RepairJob


@dataclass(frozen=True)
class Result:
    """A solution, or the conflict that rules one out. Neither, if there was nothing to search."""

    solution: Solution | None = None
    conflict: Conflict | None = None
    deferred: Sequence[live.Deferral] = ()
    moved: Sequence[int] = ()


def warm_up() -> None:
    solver.warm_up()
    live.warm_up()


def run(
    job: Job,
    on_progress: Callable[[Result], None] | None = None,
    threads: int | None = None,
    work_limit: float | None = None,
) -> Result:
    """Search. Nothing that this returns is trusted: `commit` verifies it."""
    try:
        if isinstance(job, HorizonJob):
            return _run_horizon(job, on_progress, threads, work_limit)
        if not job.needs_search:
            return Result()
        repair = live.repair(
            job.problem, job.previous, rush=job.rush, seconds=job.seconds, work_limit=work_limit
        )
        return Result(repair.solution, moved=repair.moved)
    except BlockedError as error:
        return Result(conflict=error.conflict)


def _run_horizon(
    job: HorizonJob,
    on_progress: Callable[[Result], None] | None,
    threads: int | None,
    work_limit: float | None,
) -> Result:
    def report(_problem: Problem, solution: Solution) -> None:
        if on_progress:
            on_progress(Result(solution))

    config = job.window.units.config
    overdue = [
        index for index, order in enumerate(job.orders) if order.deferrals >= config.max_deferrals
    ]
    plan = partial(
        live.plan_horizon,
        job.problem,
        defer=config.on_overload == "defer",
        overdue=overdue,
        priorities=[order.priority for order in job.orders],
        threads=config.threads or threads,
        work_limit=work_limit,
    )
    horizon = plan(job.size, seconds=job.seconds, on_progress=report)
    slots = horizon.solution.slots
    shown = [index for index in slots[: job.room] if index is not None]
    # Levelling sends a rare variant to the middle, which `plan_ahead` may cut off every time.
    if shown and (cut_off := set(overdue).intersection(slots).difference(shown)):
        with suppress(BlockedError):
            shorter = plan(len(shown), seconds=min(job.seconds / 10, _LONGEST_SECOND_TRY))
            if min(cut_off) in shorter.solution.slots[: job.room]:
                horizon = shorter
    return Result(horizon.solution, deferred=horizon.deferred)
