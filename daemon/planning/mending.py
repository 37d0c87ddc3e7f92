"""From a line's pending changes to the problem that a repair has to solve. Pure functions."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice

from daemon.config import LineConfig
from daemon.messages import Notice
from daemon.planning import notices
from daemon.planning.jobs import (
    AMEND,
    BUILT,
    CAPACITY,
    CORRECTED,
    DUE,
    PIN,
    RULES,
    WAIVE,
    RepairJob,
)
from daemon.planning.leaving import hurried, with_pins_in_place
from daemon.planning.lifting import TRIES, timed_demands
from daemon.planning.newcomers import Places, units_to_add, with_newcomers
from daemon.planning.units import brought_up_to_date
from daemon.planning.window import Placements, Window
from solver import Demand, Unit
from solver.rules.base import Violation
from storage.records import Change, Line, Order, Placement

# A repair may draw on this many slots before the first change, so history costs it nothing.
_LOOK_BACK = 1_000
_ADDED_AT_ONCE = 2_000


def first_movable_slot(line: Line, config: LineConfig, changes: Sequence[Change]) -> int:
    reached = line.progress + line.repair_margin
    fixed_until = max(reached, min(reached + config.frozen, line.planned_end))
    return max(fixed_until + 1, min(change.first_slot for change in changes) - _LOOK_BACK)


def first_slot_to_read(line: Line, config: LineConfig, changes: Sequence[Change]) -> int:
    first_changed = min(change.first_slot for change in changes)
    return max(line.progress + 1, min(first_changed, first_movable_slot(line, config, changes)))


def repair_job(
    line: Line,
    changes: Sequence[Change],
    changed: Mapping[str, Order],
    places: Places,
    former: Places,
    *,
    window: Window,
    firm_end: int | None,
    stand_ins: Mapping[int, Order] | None = None,
    told: Sequence[Notice] = (),
) -> RepairJob:
    """`former` has the slots that released orders had, and `stand_ins` is keyed by the gap."""
    units, config = window.units, window.units.config
    published = window.placements
    updated = [brought_up_to_date(placed, changed, units) for placed in published]
    fixed = first_movable_slot(line, config, changes) - window.first_slot
    window = window.for_replanning(fixed, trusted=all(each.cause != RULES for each in changes))
    kept, evicted = _fit_in_place(window.across_horizons(), updated, fixed)
    rest = updated[fixed:]
    first_slot = window.first_slot + fixed
    wanted = units_to_add(changes, changed, places, former, stand_ins or {}, units, first_slot)
    added = list(islice(wanted, _ADDED_AT_ONCE))
    urgent = evicted + [each.placed for each in added if each.rush]
    newcomers = evicted + [each.placed for each in added]
    previous = with_pins_in_place(with_newcomers(rest, added, first_slot), first_slot)

    def demand_of(placed: Placement) -> tuple[str, Unit]:
        return placed.order_id, units.of(placed)

    groups: dict[tuple[str, Unit], list[Placement]] = defaultdict(list)
    unplaced = (each.placed for each in added if each.near is None)
    for placed in (*filter(None, previous), *evicted, *unplaced):
        groups[demand_of(placed)].append(placed)
    index = {key: number for number, key in enumerate(groups)}

    # The margin may reach past the plan's end, and the line will run those slots empty.
    kept += [None] * (fixed - len(kept) if newcomers else 0)
    movable = window.after(kept)
    rules_changed = any(each.cause in (CAPACITY, CORRECTED, RULES, WAIVE) for each in changes)
    broken = _broken_in_place(window.across_horizons(), kept, rest, rules_changed)
    # What a planner has arranged, or a wrong report has passed over, is meant as it is.
    as_meant = (
        all(each.cause in (PIN, CORRECTED) for each in changes)
        and not newcomers
        and updated.count(None) == published.count(None)
        and not movable.across_horizons().faults(previous)
    )
    job = RepairJob(
        line=line.name,
        seconds=max(config.repair_seconds, config.solve_seconds),
        state=line,
        changes=changes,
        orders=changed,
        window=window,
        kept=kept,
        rest=rest,
        problem=movable.problem([Demand(unit, len(own)) for (_, unit), own in groups.items()]),
        members=list(groups.values()),
        previous=[index[demand_of(placed)] if placed else None for placed in previous],
        firm=None if firm_end is None else max(0, firm_end - first_slot + 1),
        rush=list(dict.fromkeys(index[demand_of(placed)] for placed in urgent)),
        moves=0 if as_meant else config.repair_moves,
        added=Counter(each.placed.order_id for each in added),
        needs_search=bool(groups)
        and (
            bool(newcomers)
            or any(change.cause in (BUILT, DUE) for change in changes)
            or rest != published[fixed:]
            or (rules_changed and (None in rest or movable.misses_a_soft_rule(rest)))
            or bool(movable.across_horizons().faults(rest))
        ),
        last_broken_slot=max((violation.slot for violation in broken), default=0),
        notices=[
            *told,
            *_overtaken(line, changes, changed, places),
            *notices.evicted(line.name, evicted),
            *notices.broken(line.name, [each for each in broken if not each.shortfall]),
        ],
    )
    return hurried(replace(job, seconds=job.seconds * TRIES) if timed_demands(job) else job)


def _fit_in_place(
    window: Window, updated: Placements, fixed: int
) -> tuple[list[Placement | None], list[Placement]]:
    """The first `fixed` slots, and the amended units that cannot stay in them.

    Intake checks amendments inside the frozen zone, but the zone may have moved on since.
    """
    kept = list(updated[:fixed])
    amended = {
        offset: placed
        for offset, placed in enumerate(kept)
        if placed and placed != window.placements[offset]
    }
    if not amended:
        return kept, []

    def broken(start: Placements) -> set[tuple[str, int]]:
        found = window.hard_violations([*start, *updated[fixed:]])
        return {(each.rule, each.slot) for each in found if each.slot < window.first_slot + fixed}

    known = broken([placed and window.placements[offset] for offset, placed in enumerate(kept)])
    if broken(kept) <= known:
        return kept, []
    kept = [None if offset in amended else placed for offset, placed in enumerate(kept)]
    known |= broken(kept)
    evicted = []
    for offset, placed in amended.items():
        kept[offset] = placed
        if not broken(kept) <= known:
            kept[offset] = None
            evicted.append(placed)
    return kept, evicted


def _overtaken(
    line: Line, changes: Sequence[Change], changed: Mapping[str, Order], places: Places
) -> list[Notice]:
    amended = {name for change in changes if change.cause == AMEND for name in change.order_ids}
    # What had started before an `unstarted` message was never meant by it.
    meant_from: dict[str, int] = {}
    for change in changes:
        for name in change.order_ids:
            meant_from[name] = min(change.first_slot, meant_from.get(name, change.first_slot))
    started = {
        slot: order_id
        for order_id, own in places.items()
        if changed[order_id].state != "active" or order_id in amended
        for slot in own.values()
        if meant_from.get(order_id, slot + 1) <= slot <= line.progress
    }
    return notices.started_too_soon(line.name, started)


def _broken_in_place(
    window: Window, kept: Placements, rest: Placements, rules_changed: bool
) -> list[Violation]:
    if not kept or (not rules_changed and kept == window.placements[: len(kept)]):
        return []
    known = set() if rules_changed else set(window.hard_violations(window.placements))
    return [
        violation
        for violation in window.hard_violations([*kept, *rest])
        if violation.slot < window.first_slot + len(kept) and violation not in known
    ]
