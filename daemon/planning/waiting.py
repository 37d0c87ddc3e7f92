"""Which units cannot go yet: their first slot is out of reach, or they follow one that waits."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from sqlalchemy import Connection

from storage import orders, sequence
from storage.records import Line, Order, Placement


@dataclass(frozen=True)
class Lot:
    """Units of one order that have the same limits."""

    order_id: str
    units: int
    earliest_slot: int
    after: Collection[str] = ()
    latest_slot: int | None = None


def with_predecessors(
    connection: Connection,
    line: str,
    given: Iterable[Order],
    goes_on: Callable[[Order], object] = lambda _: False,
) -> dict[str, Order]:
    """These orders, those that they follow, and so on behind each for which `goes_on` holds."""
    known = {order.order_id: order for order in given}
    front = list(known.values())
    while wanted := {name for order in front for name in order.details.limits.after} - known.keys():
        found = orders.named(connection, line, wanted)
        known |= found
        front = list(filter(goes_on, found.values()))
    return known


def on_hold(connection: Connection, line: Line, known: Iterable[Order]) -> set[str]:
    """Those of the orders that are held and have a unit that has not started."""
    held = [order for order in known if order.state == "held"]
    places = sequence.places(connection, line.name, (order.order_id for order in held))
    return {
        order.order_id
        for order in held
        if len(started_units(order, places.get(order.order_id, {}), line)) < order.quantity
    }


def ahead_of_its_turn(
    connection: Connection,
    line: Line,
    new: Iterable[Placement | None],
    old: Iterable[Placement | None],
) -> str | None:
    """An order that comes in with the `new` slots, though one that it follows does not."""
    placements = list(filter(None, new))
    gained = Counter(each.order_id for each in placements)
    gained.subtract(each.order_id for each in old if each)
    after = {x.order_id: x.details.limits.after for x in placements if gained[x.order_id] > 0}
    known = orders.named(connection, line.name, chain(*after.values()))
    absent = on_hold(connection, line, known.values())
    absent |= {name for name, order in known.items() if order.open_units > gained[name]}
    return next((name for name, followed in after.items() if absent.intersection(followed)), None)


def started_units(order: Order, places: Mapping[int, int], line: Line) -> list[int]:
    return [unit for unit, slot in places.items() if slot <= line.progress and order.has_unit(unit)]


def without_units(order: Order, numbers: Collection[int]) -> Order:
    """The order less these units. The others keep their numbers."""
    gone = {number for number in numbers if order.has_unit(number)}
    pins = {number: slot for number, slot in order.pins.items() if number not in gone}
    return replace(order, quantity=order.quantity - len(gone), void=order.void | gone, pins=pins)


def within_reach(
    lots: Sequence[Lot], next_slot: int, absent: Collection[str], last_slot: int | None = None
) -> list[int]:
    """The lots that can go with no idle slot before them, each after those that it follows.

    Other units fill the slots before `next_slot`. Nothing may follow an `absent` order.
    """
    left = Counter(lot.order_id for lot in lots)
    awaited = [sum(name in left or name in absent for name in lot.after) for lot in lots]
    followers = defaultdict(list)
    for index, lot in enumerate(lots):
        for name in lot.after:
            followers[name].append(index)
    ready = sorted((lots[index].earliest_slot, index) for index, n in enumerate(awaited) if not n)
    taken = []
    while ready and ready[0][0] <= min(next_slot, last_slot or next_slot):
        taken.append(heapq.heappop(ready)[1])
        lot = lots[taken[-1]]
        next_slot += lot.units
        left[lot.order_id] -= 1
        if not left[lot.order_id] and lot.order_id not in absent:
            for index in followers[lot.order_id]:
                awaited[index] -= 1
                if not awaited[index]:
                    heapq.heappush(ready, (lots[index].earliest_slot, index))
    return taken


def predecessors_first(
    indices: Sequence[int], predecessors: Callable[[int], Sequence[int]]
) -> Iterator[int]:
    """Each index once, with what it follows moved up before it."""
    stack, seen = [(index, False) for index in reversed(indices)], set()
    while stack:
        index, expanded = stack.pop()
        if expanded:
            yield index
        elif index not in seen:
            seen.add(index)
            stack += [(index, True), *((each, False) for each in reversed(predecessors(index)))]
