"""Pins and latest slots: get their units into the plan in time, and tell of each that is missed."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from sqlalchemy import Connection

from daemon.messages import Notice
from daemon.planning import notices
from daemon.planning.jobs import LIMITS, RELEASE
from daemon.planning.waiting import with_predecessors
from daemon.planning.window import Placements
from daemon.text import counted, quote
from solver.rules.placement import PLACEMENT
from storage import changes, orders, sequence
from storage.records import Change, Line, Order, Placement

NEAR = 20
"""So close behind the plan's end, the units before it may leave a horizon no way to a slot."""


def hasten(
    connection: Connection, line: Line, candidates: Iterable[Order], cause: str, message: str | None
) -> None:
    """Hand a repair those open orders that cannot wait for a horizon, and what they follow."""
    waiting = [order for order in candidates if order.open_units]
    if not waiting or line.planned_end <= line.progress:
        return
    planned = sequence.limited(connection, line.name, line.progress + 1).values()
    followed = {name for placed in planned for name in placed.details.limits.after}
    places = sequence.places(connection, line.name, (o.order_id for o in waiting if o.pins))

    def cannot_wait(order: Order) -> bool:
        own, latest = places.get(order.order_id, {}), order.details.limits.latest_slot
        return (
            order.order_id in followed
            or (latest is not None and latest < line.planned_end + NEAR + order.open_units)
            or any(slot <= line.next_slot for unit, slot in order.pins.items() if unit not in own)
        )

    if pressing := list(filter(cannot_wait, waiting)):
        ids = with_open_predecessors(connection, line.name, pressing)
        changes.add(connection, line.name, Change(cause, message, line.progress + 1, ids, True))


def hasten_all(connection: Connection, line: Line, reopened: Sequence[str] = ()) -> None:
    """After anything that may have ended a wait, of an order or of one that it follows."""
    waiting = [row.order for row in orders.limited(connection, line.name)]
    waiting += orders.named(connection, line.name, reopened).values()
    if waiting:
        pending = changes.pending(connection, line.name)
        whole = (each for each in pending if each.adds_units and each.cause != RELEASE)
        handed = {name for each in whole for name in each.order_ids}
        hasten(connection, line, (x for x in waiting if x.order_id not in handed), LIMITS, None)


def with_open_predecessors(connection: Connection, line: str, given: Sequence[Order]) -> list[str]:
    known = with_predecessors(connection, line, given, lambda order: order.open_units)
    ids = dict.fromkeys(order.order_id for order in given)
    behind = [name for name, order in known.items() if order.open_units and name not in ids]
    return [*reversed(behind), *ids]


def settle_misses(
    connection: Connection, state: Line, first_slot: int, placements: Placements
) -> tuple[Placements, list[Notice]]:
    """Before slots are stored: free the pins that they miss, and tell of each new miss."""
    line = state.name
    misses = {
        slot: placed
        for slot, placed in enumerate(placements, first_slot)
        if placed and (placed.pin not in (None, slot) or placed.is_late_in(slot))
    }
    if not misses:
        return placements, []
    known = {
        _limit(placed)
        for slot, placed in sequence.limited(connection, line, first_slot).items()
        if placed.is_late_in(slot)
    }
    off_pin = {slot: placed for slot, placed in misses.items() if placed.pin not in (None, slot)}
    _free_pins(connection, line, off_pin.values())
    stored = [
        replace(off_pin[slot], pin=None) if slot in off_pin else placed
        for slot, placed in enumerate(placements, first_slot)
    ]
    new = {
        slot: each for slot, each in misses.items() if slot in off_pin or _limit(each) not in known
    }
    return stored, [_missed(state, new)] if new else []


def _limit(placed: Placement) -> tuple[str, int, int | None]:
    return placed.order_id, placed.unit, placed.details.limits.latest_slot


def _free_pins(connection: Connection, line: str, missed: Iterable[Placement]) -> None:
    gone = {(placed.order_id, placed.unit, placed.pin) for placed in missed}
    freed = [
        replace(order, pins={u: s for u, s in order.pins.items() if (name, u, s) not in gone})
        for name, order in orders.named(connection, line, (name for name, *_ in gone)).items()
    ]
    orders.replace(connection, line, freed)


def _missed(line: Line, misses: Mapping[int, Placement]) -> Notice:
    slot, first = min(misses.items())
    limit = (
        f"its latest_slot, {first.details.limits.latest_slot}"
        if first.pin in (None, slot)
        else f"its pin to slot {first.pin}, which is freed"
    )
    cause = f"unit {first.unit} of order {quote(first.order_id)} is in slot {slot}"
    if slot <= line.progress:
        cause += f": the line took it there, despite {limit}"
    else:
        cause += f": no plan was found that keeps the hard rules and {limit}"
    if len(misses) > 1:
        cause += f"; likewise {counted(len(misses) - 1, 'further unit')}"
    return Notice(
        type="rule.broken",
        line=line.name,
        cause=cause,
        rules=[PLACEMENT.name],
        orders=notices.listed(placed.order_id for placed in misses.values()),
        slots=notices.listed(misses),
    )
