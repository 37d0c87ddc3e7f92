"""What a solver process does with a job."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import solver
from daemon.planning.jobs import HorizonJob, Job, RepairJob, Result
from daemon.planning.lifting import TRIES, search_lifting
from solver import BlockedError, Problem, Solution, live
from solver.verifier import shortfalls

# Within the time by which a solver process may overrun its job.
_LONGEST_SECOND_TRY = 5.0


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
    if isinstance(job, RepairJob):
        return _repair_either_way(job, work_limit)

    def plan(tried: HorizonJob) -> Result:
        if tried is job:
            return _plan(job, on_progress, threads, work_limit)
        seconds = min(job.seconds, _LONGEST_SECOND_TRY / TRIES)
        return _plan(replace(tried, seconds=seconds), None, threads, work_limit)

    return search_lifting(job, plan)


def _repair_either_way(job: RepairJob, work_limit: float | None) -> Result:
    """Stand-ins stay only if the plan is the better for them."""
    result = _repair(job, work_limit)
    if (plain := job.without_stand_ins) is None:
        return result
    if (losses := _losses(job, result)) <= (0, plain.rest.count(None) - sum(job.added.values())):
        return result
    other = _repair(plain, work_limit)
    return result if losses < _losses(plain, other) else replace(other, without_stand_ins=True)


def _losses(job: RepairJob, result: Result) -> tuple[float, int]:
    """The shortfall and the idle slots."""
    if result.conflict:
        return float("inf"), 0
    slots = result.solution.slots if result.solution else job.previous
    missed = sum(violation.amount for violation in shortfalls(job.problem, slots))
    return missed, list(slots).count(None)


def _repair(job: RepairJob, work_limit: float | None) -> Result:
    if not job.needs_search:
        return Result()
    config = job.window.units.config

    def search(tried: RepairJob) -> Result:
        repair = live.repair(
            tried.problem,
            job.previous,
            rush=job.rush,
            firm=job.firm,
            moves=job.moves,
            seconds=config.repair_seconds,
            longest=max(config.repair_seconds, config.solve_seconds),
            work_limit=work_limit,
        )
        return Result(repair.solution, moved=repair.moved)

    return search_lifting(job, search)


def _plan(
    job: HorizonJob,
    on_progress: Callable[[Result], None] | None,
    threads: int | None,
    work_limit: float | None,
) -> Result:
    def report(_problem: Problem, solution: Solution) -> None:
        if on_progress:
            on_progress(Result(solution))

    config = job.window.units.config
    plan = partial(
        live.plan_horizon,
        defer=config.on_overload == "defer",
        overdue=[
            index
            for index, order in enumerate(job.orders)
            if order.deferrals >= config.max_deferrals and index not in job.replanned
        ],
        required=list(job.replanned),
        priorities=[order.priority for order in job.orders],
        initial=job.previous if job.replanned else None,
        threads=config.threads or threads,
        work_limit=work_limit,
        on_progress=report,
    )
    size, seconds = job.size, job.seconds
    if job.last_slots:
        with suppress(BlockedError):
            horizon = plan(_with_last_slots(job), size, seconds=seconds)
            return Result(horizon.solution, deferred=horizon.deferred)
        # Those slots are a wish and no rule. With only the units in turn, few are cut off.
        size = sum(map(len, job.replanned.values())) + sum(job.in_turn)
        seconds = min(seconds, _LONGEST_SECOND_TRY)
    horizon = plan(job.problem, size, seconds=seconds)
    return Result(horizon.solution, deferred=horizon.deferred)


def _with_last_slots(job: HorizonJob) -> Problem:
    demands = list(job.problem.demands)
    for index, slot in job.last_slots.items():
        unit = demands[index].unit
        limited = replace(unit, latest_slot=min(slot, unit.latest_slot or slot))
        demands[index] = replace(demands[index], unit=limited)
    return replace(job.problem, demands=demands)
