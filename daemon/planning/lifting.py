"""A pin or a latest slot that no plan can keep gives way, so that the line still gets a plan."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from daemon.planning.jobs import HorizonJob, Job, RepairJob, Result
from daemon.planning.units import TimedUnit
from solver import BlockedError, Conflict

AnyJob = TypeVar("AnyJob", HorizonJob, RepairJob)

TRIES = 4
"""The most searches that one job takes."""


def timed_demands(job: Job) -> list[int]:
    """Those that may give way. A horizon can always leave published units where they are."""
    published = job.replanned if isinstance(job, HorizonJob) else ()
    return [
        index
        for index, demand in enumerate(job.problem.demands)
        if isinstance(demand.unit, TimedUnit) and index not in published
    ]


def search_lifting(job: AnyJob, search: Callable[[AnyJob], Result]) -> Result:
    """Search with every limit, then without the likeliest causes, then without any."""
    try:
        return search(job)
    except BlockedError as error:
        conflict = error.conflict
    tried: list[list[int]] = [[]]
    for indices in _suspects(job, conflict):
        if indices not in tried:
            tried.append(indices)
            try:
                return replace(search(lifted(job, indices)), lifted=indices)
            except BlockedError as error:
                conflict = error.conflict
    return Result(conflict=conflict)


def _suspects(job: Job, conflict: Conflict) -> Iterator[list[int]]:
    timed = timed_demands(job)
    named = sorted(set(timed).intersection(conflict.demands))
    settled = _settled(job) if isinstance(job, RepairJob) else set()
    yield from sorted([named, sorted(set(timed) - settled)], key=len)
    yield timed


def _settled(job: RepairJob) -> set[int]:
    """The demands that have a slot in which they break no rule."""
    broken = {each.slot for each in job.window.after(job.kept).hard_violations(job.rest)}
    planned = enumerate(job.rest, job.problem.first_slot)
    sound = {(each.order_id, each.unit) for slot, each in planned if each and slot not in broken}
    return {
        index
        for index, own in enumerate(job.members)
        if all((each.order_id, each.unit) in sound for each in own)
    }


def lifted(job: AnyJob, indices: Sequence[int]) -> AnyJob:
    """The job in which these demands have no pin and no latest slot."""
    demands, given_up = list(job.problem.demands), set()
    for index in indices:
        if isinstance(unit := demands[index].unit, TimedUnit):
            demands[index] = replace(demands[index], unit=unit.untimed)
            given_up.add(unit)
    if not given_up:
        return job
    units = replace(job.window.units, lifted=job.window.units.lifted | given_up)
    window = replace(job.window, units=units)
    return replace(job, window=window, problem=replace(job.problem, demands=demands))
