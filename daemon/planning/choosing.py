"""What the solver is offered for a horizon, and what it must not put off. Pure functions."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from daemon.planning import timing
from daemon.planning.jobs import HorizonJob
from daemon.planning.tentative import Planned
from daemon.planning.window import Window
from solver import Demand, Unit
from storage.records import Line, Order, Placement

# How many horizons' worth of the queue the solver sees, and the most that lies beyond its own.
_LOOK_AHEAD = {"idle": 3, "defer": 20}
_MOST_BEYOND = 20_000
# Under plan_ahead, planning further than this many times the published plan gains nothing more.
_FURTHER = 4
# A `line.replan` takes the open orders as one horizon, as far as one search can do them justice.
_TAKEN_AFRESH = 5_000


@dataclass(frozen=True)
class _Offer:
    order: Order
    unit: Unit
    quantity: int
    in_turn: int = 0
    offsets: Sequence[int] = ()
    """Where the window has its units, if they are published."""


def first_units(queue: Sequence[Order], count: int) -> list[int]:
    """How many units each order has among the first `count` of the queue."""
    quantities = []
    for order in queue:
        quantities.append(min(order.open_units, count))
        count -= quantities[-1]
    return quantities


def units_seen(line: Line, window: Window) -> int:
    """Enough open units to look ahead to the end of every range that the horizon starts."""
    size = _most_taken(line, window)
    slot_count = len(window.placements) + size
    ends = (
        stretch.closes
        for rule in window.rules
        if rule.hard and rule.to_slot is not None
        for stretch in rule.stretches((), window.first_slot, slot_count)
    )
    to_the_end = max(ends, default=0) - line.next_slot + 1 + size
    wanted = max(size * _LOOK_AHEAD[window.units.config.on_overload], to_the_end)
    return min(wanted, size + _MOST_BEYOND)


def horizon_job(
    line: Line, window: Window, planned: Planned, front: Sequence[Order], digest: str
) -> HorizonJob:
    units, config = window.units, window.units.config
    if window.placements:
        window = window.for_replanning(0, trusted=True, growing=True)
    free = timing.room(line, config)
    most = _to_an_orders_end(front, _most_taken(line, window), window)
    turn = most if free is None else min(most, max(0, free))
    in_turn = first_units(front, turn)
    offers = _published(window, planned)
    published = sum(offer.quantity for offer in offers)
    seen = first_units(front, units_seen(line, window))
    offers += [
        _Offer(order, units.of(units.first_of(order)), quantity, own)
        for order, quantity, own in zip(front, seen, in_turn, strict=True)
    ]
    if published:
        # Of units that no rule tells apart, the first that is offered gets the first slot.
        offers.sort(key=lambda offer: (-offer.order.priority, offer.order.due_rank))
    room = None if free is None else len(window.placements) + max(0, free)
    size = published + _taken(front, in_turn, most)
    places = {offset: index for index, offer in enumerate(offers) for offset in offer.offsets}
    return HorizonJob(
        line=line.name,
        seconds=timing.solve_seconds(line, config),
        state=line,
        window=window,
        orders=[offer.order for offer in offers],
        problem=window.problem([Demand(offer.unit, offer.quantity) for offer in offers]),
        replanned={
            index: _placements_of(offer, window)
            for index, offer in enumerate(offers)
            if offer.offsets
        },
        previous=[places.get(offset) for offset in range(len(window.placements))],
        size=size,
        in_turn=[offer.in_turn for offer in offers],
        last_slots=_last_slots(offers, window, planned, room, size),
        room=room,
        digest=digest,
    )


def _most_taken(line: Line, window: Window) -> int:
    config = window.units.config
    if config.plan_ahead is not None:
        return min(config.horizon, _FURTHER * config.plan_ahead)
    return max(config.horizon, _TAKEN_AFRESH) if line.replan else config.horizon


def _to_an_orders_end(front: Sequence[Order], most: int, window: Window) -> int:
    """An order that a rule keeps whole waits for the next horizon, unless it fills this one."""
    for order, own in zip(front, first_units(front, most), strict=True):
        if 0 < own < min(order.open_units, most):
            unit = window.units.of(window.units.first_of(order))
            return most - own * any(rule.keeps_whole(unit) for rule in window.rules)
    return most


def _taken(front: Sequence[Order], in_turn: Sequence[int], most: int) -> int:
    """More is planned than `plan_ahead` will publish, but nothing of a lower priority."""
    if not (due := [order for order, own in zip(front, in_turn, strict=True) if own]):
        return 0
    lowest = min(order.priority for order in due)
    return min(most, sum(order.open_units for order in front if order.priority >= lowest))


def _published(window: Window, planned: Planned) -> list[_Offer]:
    groups: dict[tuple[str, Unit], list[int]] = defaultdict(list)
    for offset, placed in enumerate(window.placements):
        if placed:
            groups[placed.order_id, window.units.of(placed)].append(offset)
    return [
        _Offer(replace(planned.orders[name], open_units=len(own)), unit, len(own), offsets=own)
        for (name, unit), own in groups.items()
    ]


def _placements_of(offer: _Offer, window: Window) -> list[Placement]:
    return list(filter(None, (window.placements[offset] for offset in offer.offsets)))


def _last_slots(
    offers: Sequence[_Offer], window: Window, planned: Planned, room: int | None, size: int
) -> dict[int, int]:
    """Rush units lose no ground, and `plan_ahead` does not cut off what has a claim to a slot.

    Levelling sends a rare variant to the middle, which might otherwise be cut off every time.
    """
    last_slots = {}
    if room is not None:
        end = window.first_slot + room - 1
        # Half the room stays free, or old orders would fill it in the order of their arrival.
        spare = max(1, (room - len(window.placements)) // 2)
        lowest = min((offer.order.priority for offer in offers if offer.in_turn), default=0)
        for index, offer in enumerate(offers):
            overdue = offer.order.deferrals >= window.units.config.max_deferrals
            if offer.offsets:
                last_slots[index] = end
            elif offer.in_turn == offer.quantity > 0:
                if offer.order.priority > lowest and size > room:
                    last_slots[index] = end
                elif overdue and offer.quantity <= spare:
                    last_slots[index] = end
                    spare -= offer.quantity
    for index, offer in enumerate(offers):
        if offer.offsets and (slot := window.first_slot + offer.offsets[-1]) in planned.rushed:
            last_slots[index] = slot
    return last_slots
