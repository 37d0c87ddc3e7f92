"""The open orders that a horizon may take, in their turn."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from sqlalchemy import Connection

from daemon.planning.deadlines import NEAR
from daemon.planning.units import Units
from daemon.planning.waiting import (
    on_hold,
    predecessors_first,
    with_predecessors,
    within_reach,
    without_units,
)
from storage import orders, sequence
from storage.orders import Waiting
from storage.records import Line, Order


@dataclass(frozen=True)
class Queue:
    """Orders that cannot go yet have no part in it, so they start no run either."""

    line: Line
    size: int
    waiting: Waiting | None
    open_units: int
    """Counted as far as it takes to tell whether they exceed `size`."""
    limited: Sequence[Order]
    """Orders with limits, and each pinned unit as an order of its own."""
    followed: Mapping[str, Order]

    def front(self, connection: Connection, units: int) -> list[Order]:
        """About so many units. No order stands before one that it follows."""
        free = orders.next_in_turn(connection, self.line.name, units)
        if not self.limited:
            return free
        entries = [*free, *self.limited]
        arrivals = orders.arrivals(connection, self.line.name, {each.order_id for each in entries})
        entries.sort(key=lambda each: (-each.priority, each.due_rank, arrivals[each.order_id]))
        in_turn = [*self._pressed(entries), *range(len(entries))]
        # A predecessor goes with its follower, however far back it stands.
        entries += [each for name, each in self.followed.items() if name not in arrivals]
        parts: dict[str, list[int]] = defaultdict(list)
        for index, entry in enumerate(entries):
            parts[entry.order_id] += [index] * bool(entry.open_units)
        front = []
        for index in predecessors_first(
            in_turn,
            lambda n: [part for name in entries[n].details.limits.after for part in parts[name]],
        ):
            if units <= 0:
                break
            front.append(entries[index])
            units -= entries[index].open_units
        return front

    def _pressed(self, entries: Sequence[Order]) -> list[int]:
        """Those for which the horizon after this one may be too late."""
        timed = sorted((_deadline(each), n) for n, each in enumerate(entries) if _deadline(each))
        count, end = 0, self.line.next_slot + self.size + NEAR
        for number, (deadline, index) in enumerate(timed, 1):
            end += entries[index].open_units
            if deadline < end:
                count = number
        return [index for _, index in timed[:count]]


def read_queue(connection: Connection, line: Line, units: Units, size: int) -> Queue:
    waiting = orders.waiting(connection, line.name, limited_too=False)
    count = orders.count_open_units(connection, line.name, up_to=size + 1) if waiting else 0
    if not (rows := orders.limited(connection, line.name)):
        return Queue(line, size, waiting, count, (), {})
    known = with_predecessors(connection, line.name, (row.order for row in rows))
    pinned = (row.order.order_id for row in rows if row.order.pins)
    places = sequence.places(connection, line.name, pinned)
    entries = [
        entry for row in rows for entry in _entries(row.order, places.get(row.order.order_id, {}))
    ]
    lots = [units.lot(units.first_of(entry), entry.open_units) for entry in entries]
    absent = on_hold(connection, line, known.values())
    reached = within_reach(lots, line.next_slot + count, absent, line.next_slot + size - 1)
    limited = [entries[index] for index in sorted(reached)]
    ids = {entry.order_id for entry in limited}
    ages = [row.waiting for row in rows if row.order.order_id in ids]
    ages += [waiting] if waiting else []
    soon = line.progress + units.config.frozen + NEAR
    pressed = any(0 < _deadline(entry) <= soon + entry.open_units for entry in limited)
    if ages:
        flushed = pressed or any(each.flushed for each in ages)
        waiting = Waiting(min(each.oldest for each in ages), flushed)
    count += sum(entry.open_units for entry in limited)
    return Queue(line, size, waiting, count, limited, known)


def _entries(order: Order, places: Mapping[int, int]) -> Iterator[Order]:
    pinned = [unit for unit in sorted(order.pins) if unit not in places]
    for unit in pinned:
        before = frozenset(range(1, unit))
        yield replace(order, quantity=1, open_units=1, void=before, pins={unit: order.pins[unit]})
    if order.open_units > len(pinned):
        rest = without_units(order, order.pins)
        yield replace(rest, open_units=order.open_units - len(pinned))


def _deadline(entry: Order) -> int:
    """0 for none."""
    return min(entry.pins.values(), default=entry.details.limits.latest_slot or 0)
