"""Open units that a repair takes into the plan, and where each would best go."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from daemon.planning.jobs import BUILT, RELEASE, RUSH
from daemon.planning.units import Units, free_numbers
from daemon.planning.window import Placements
from storage.records import Change, Order, Placement

Places = Mapping[str, Mapping[int, int]]
"""By order, the slot of each unit."""


@dataclass(frozen=True)
class Newcomer:
    placed: Placement
    rush: bool = False
    near: int | None = None
    """A slot that it should stay close to."""


def units_to_add(
    changes: Sequence[Change],
    changed: Mapping[str, Order],
    places: Places,
    former: Places,
    stand_ins: Mapping[int, Order],
    units: Units,
    first_slot: int,
) -> Iterator[Newcomer]:
    """`first_slot` is the first that the repair may change."""
    wanted: dict[str, bool] = {}
    for change in changes:
        if change.adds_units and change.cause != RELEASE:
            for order_id in change.order_ids:
                wanted.setdefault(order_id, change.cause == RUSH)
    free = {
        order_id: islice(free_numbers(order, places.get(order_id, {})), order.open_units)
        for order_id, order in changed.items()
    }
    skipped = {name for change in changes if change.cause == BUILT for name in change.order_ids}

    def old_place(order_id: str, number: int) -> int | None:
        """Units whose slots have passed come next, as far apart as they were."""
        slots = former.get(order_id, {})
        return slots[number] + max(0, first_slot - min(slots.values())) if number in slots else None

    for order_id, rush in wanted.items():
        # A unit that the line skipped was next, but the order's other open units were not.
        near = first_slot if order_id in skipped else None
        for number in free[order_id]:
            near = near or (None if rush else old_place(order_id, number))
            yield Newcomer(units.place(changed[order_id], number), rush, near)
            near = None
    for order_id in former:
        for number in free[order_id]:
            if near := old_place(order_id, number):
                yield Newcomer(units.place(changed[order_id], number), near=near)
    for slot, order in stand_ins.items():
        placed = units.place(order, next(free[order.order_id]))
        yield Newcomer(placed, near=slot if slot >= first_slot else None)


def with_newcomers(rest: Placements, added: Sequence[Newcomer], first_slot: int) -> Placements:
    """Each that has a place in mind takes that slot if it is idle, and else goes before it."""
    by_offset = defaultdict(list)
    for each in added:
        if each.near is not None:
            by_offset[each.near - first_slot].append(each.placed)
    if not by_offset:
        return rest
    merged: list[Placement | None] = []
    waiting = sorted(by_offset.items(), key=lambda pair: -pair[0])
    for placed in rest:
        before = len(merged)
        while waiting and waiting[-1][0] <= len(merged):
            merged += waiting.pop()[1]
        if placed or len(merged) == before:
            merged.append(placed)
    return merged + [placed for _, own in reversed(waiting) for placed in own]
