"""What the orders' own limits mean for a repair: units that must wait, and units in a hurry."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from sqlalchemy import Connection

from daemon.messages import Notice
from daemon.planning import notices
from daemon.planning.jobs import RELEASE, RUSH_KNOWN, RepairJob
from daemon.planning.newcomers import Places
from daemon.planning.units import NO_SLOT_YET, brought_up_to_date, free_numbers
from daemon.planning.waiting import Lot, on_hold, predecessors_first, within_reach, without_units
from daemon.planning.window import Placements, Window
from storage import orders, sequence
from storage.records import NO_LIMITS, Change, Line, Order, Placement

_CANNOT_GO_YET = "they cannot go yet, for their own limits or for an order that they follow"


def without_waiting_units(
    connection: Connection,
    line: Line,
    pending: Sequence[Change],
    changed: Mapping[str, Order],
    former: Places,
    window: Window,
    first_movable: int,
) -> tuple[dict[str, Order], list[Notice]]:
    """The changed orders as a repair is to see them: without the units that cannot go yet.

    Those units then leave the plan as withdrawn ones do, but they are open.
    """
    units = window.units
    planned = {
        slot: updated
        for slot, placed in enumerate(window.placements, window.first_slot)
        if (updated := brought_up_to_date(placed, changed, units))
    }
    whole = (each for each in pending if each.adds_units and each.cause != RELEASE)
    added = {name: changed[name] for each in whole for name in each.order_ids}
    returning = former.keys() - added.keys()
    added |= {name: changed[name] for name in returning}
    limited = [order for order in added.values() if order.pins or order.details.limits != NO_LIMITS]
    if not limited and not any(map(_is_limited, planned.values())):
        return dict(changed), []
    places = sequence.places(connection, line.name, (order.order_id for order in limited))
    newcomers = [
        units.place(order, number)
        for order in limited
        if order.open_units
        for number in free_numbers(order, places.get(order.order_id, {}))
        if order.order_id not in returning or number in former[order.order_id]
    ]
    followed = {
        name for each in (*planned.values(), *newcomers) for name in each.details.limits.after
    }
    known = orders.named(connection, line.name, followed)
    held = on_hold(connection, line, known.values())
    coming = {name: order.open_units for name, order in added.items()}
    coming |= {name: min(coming[name], len(former[name])) for name in returning}
    absent = held | {name for name, each in known.items() if each.open_units > coming.get(name, 0)}

    fixed = {slot: each for slot, each in planned.items() if slot < first_movable}
    gone = _out_of_reach(window, list(fixed.values()), NO_SLOT_YET, held, line)
    absent |= {each.order_id for each in gone}
    movable = [each for slot, each in planned.items() if slot >= first_movable]
    # The frozen zone may have reached a unit that was just given a later start.
    movable += [
        each
        for slot, each in fixed.items()
        if each.order_id in changed and slot < units.lot(each, 1).earliest_slot
    ]
    # Idle slots that the plan already has are no cost of an order's limits.
    next_slot = first_movable + window.placements[first_movable - window.first_slot :].count(None)
    next_slot += sum(coming.values()) - len(newcomers)
    gone += _out_of_reach(window, movable + newcomers, next_slot, absent, line)

    numbers = defaultdict(set)
    for each in gone:
        numbers[each.order_id].add(each.unit)
    seen = orders.named(connection, line.name, numbers.keys() - changed.keys()) | dict(changed)
    unplaced = {(each.order_id, each.unit) for each in newcomers}
    for name, own in numbers.items():
        still_open = [unit for unit in own if (name, unit) in unplaced]
        order = without_units(seen[name], own)
        seen[name] = replace(order, open_units=order.open_units - len(still_open))
    left = [
        each.order_id for each in planned.values() if each.unit in numbers.get(each.order_id, ())
    ]
    return seen, notices.reopened(line.name, left, _CANNOT_GO_YET)


def _is_limited(placed: Placement) -> bool:
    return placed.pin is not None or placed.details.limits != NO_LIMITS


def _out_of_reach(
    window: Window,
    placements: Sequence[Placement],
    next_slot: int,
    absent: Collection[str],
    line: Line,
) -> list[Placement]:
    groups: dict[tuple[str, int | None], list[Placement]] = defaultdict(list)
    for placed in placements:
        groups[placed.order_id, placed.pin].append(placed)

    def lot(own: Sequence[Placement]) -> Lot:
        made = window.units.lot(own[0], len(own))
        # A pin within the plan holds even at the price of idle slots.
        return replace(made, earliest_slot=0) if 0 < (own[0].pin or 0) <= line.planned_end else made

    lots = list(groups.values())
    reached = set(within_reach(list(map(lot, lots)), next_slot, absent))
    return [placed for index, own in enumerate(lots) if index not in reached for placed in own]


def with_pins_in_place(previous: Placements, first_slot: int) -> Placements:
    """The others close up in their order. If that keeps the rules, it is what the planner meant."""
    slots = range(first_slot, first_slot + len(previous))
    pinned = {each.pin: each for each in previous if each and each.pin and each.pin in slots}
    others = (each for each in previous if not each or pinned.get(each.pin or 0) is not each)
    return [pinned.get(slot) or next(others) for slot in slots]


def hurried(job: RepairJob) -> RepairJob:
    """Also rush planned units, those that are past their latest slot, and what they follow."""
    demands = [each.unit for each in job.problem.demands]
    wanted = [name for each in job.changes if each.cause == RUSH_KNOWN for name in each.order_ids]
    wanted += [
        own[0].order_id
        for own in job.members
        if (own[0].details.limits.latest_slot or job.problem.first_slot) < job.problem.first_slot
        and not own[0].missed
    ]
    indices = defaultdict(list)
    for index, unit in enumerate(demands):
        indices[unit.order].append(index)
    rush = [*job.rush, *(index for name in wanted for index in indices[name])]
    rush = [index for index in dict.fromkeys(rush) if job.members[index][0].pin is None]
    in_turn = list(
        predecessors_first(
            rush, lambda index: [n for name in sorted(demands[index].after) for n in indices[name]]
        )
    )
    return replace(job, rush=in_turn, needs_search=job.needs_search or bool(in_turn))
