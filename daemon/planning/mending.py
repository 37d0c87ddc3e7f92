"""From a line's pending changes to the problem that a repair has to solve. Pure functions."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from daemon.config import LineConfig
from daemon.messages import Notice
from daemon.planning import notices
from daemon.planning.jobs import AMEND, BUILT, CAPACITY, CORRECTED, DUE, RULES, RUSH, RepairJob
from daemon.planning.units import brought_up_to_date, free_numbers
from daemon.planning.window import Placements, Window
from solver import Demand
from solver.rules.base import Violation
from storage.records import Change, Line, Order, Placement

SECONDS = 1.2
# A repair may draw on this many slots before the first change, so history costs it nothing.
_LOOK_BACK = 1_000
_ADDED_AT_ONCE = 2_000

Places = Mapping[str, Mapping[int, int]]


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
    window: Window,
) -> RepairJob:
    units = window.units
    published = window.placements
    updated = [brought_up_to_date(placed, changed, units) for placed in published]
    fixed = first_movable_slot(line, units.config, changes) - window.first_slot
    window = window.for_replanning(fixed, trusted=all(each.cause != RULES for each in changes))
    kept, evicted = _fit_in_place(window.across_horizons(), updated, fixed)
    rest = updated[fixed:]
    added = list(islice(_units_to_add(changes, changed, places, window), _ADDED_AT_ONCE))
    urgent = evicted + [placed for placed, rush in added if rush]
    newcomers = evicted + [placed for placed, _ in added]

    groups: dict[tuple[str, int | None], list[Placement]] = defaultdict(list)
    for placed in (*filter(None, rest), *newcomers):
        groups[placed.order_id, placed.due_slot].append(placed)
    index = {key: number for number, key in enumerate(groups)}
    taken: dict[str, int] = defaultdict(int)
    for placed, _ in added:
        taken[placed.order_id] += 1

    # The margin may reach past the plan's end, and the line will run those slots empty.
    kept += [None] * (fixed - len(kept) if newcomers else 0)
    movable = window.after(kept)
    rules_changed = any(change.cause in (CAPACITY, CORRECTED, RULES) for change in changes)
    broken = _broken_in_place(window.across_horizons(), kept, rest, rules_changed)
    return RepairJob(
        line=line.name,
        seconds=SECONDS,
        state=line,
        changes=changes,
        orders=changed,
        window=window,
        kept=kept,
        rest=rest,
        problem=movable.problem([Demand(units.of(own[0]), len(own)) for own in groups.values()]),
        members=list(groups.values()),
        previous=[index[placed.order_id, placed.due_slot] if placed else None for placed in rest],
        rush=list(dict.fromkeys(index[placed.order_id, placed.due_slot] for placed in urgent)),
        added=dict(taken),
        needs_search=bool(groups)
        and (
            bool(newcomers)
            or any(change.cause in (BUILT, DUE) for change in changes)
            or rest != published[fixed:]
            or (rules_changed and None in rest)
            or bool(movable.across_horizons().hard_violations(rest))
        ),
        last_broken_slot=max((violation.slot for violation in broken), default=0),
        notices=[
            *_overtaken(line, changes, changed, places),
            *notices.evicted(line.name, evicted),
            *notices.broken(line.name, broken),
        ],
    )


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


def _units_to_add(
    changes: Sequence[Change], changed: Mapping[str, Order], places: Places, window: Window
) -> Iterator[tuple[Placement, bool]]:
    """Open units that go in without a horizon, each with whether it is in a rush."""
    wanted: dict[str, bool] = {}
    for change in changes:
        if change.adds_units:
            for order_id in change.order_ids:
                wanted.setdefault(order_id, change.cause == RUSH)
    for order_id, rush in wanted.items():
        order = changed[order_id]
        for number in islice(free_numbers(order, places.get(order_id, {})), order.open_units):
            yield window.units.place(order, number), rush


def _overtaken(
    line: Line, changes: Sequence[Change], changed: Mapping[str, Order], places: Places
) -> list[Notice]:
    amended = {name for change in changes if change.cause == AMEND for name in change.order_ids}
    started = {
        slot: order_id
        for order_id, own in places.items()
        if changed[order_id].state != "active" or order_id in amended
        for slot in own.values()
        if slot <= line.progress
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
