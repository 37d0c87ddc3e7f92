"""Which units have left their relative order."""

from bisect import bisect_left
from collections import Counter, defaultdict, deque
from collections.abc import Sequence

from solver.arrays import Integers
from solver.instance import Instance
from solver.problem import Slots
from solver.subsequence import common_order

LONGEST_COMPARED = 10_000
"""The table of `common_order` grows with the square of the length."""


def longest_rising(ranks: Sequence[int]) -> list[int]:
    """The places of a longest strictly rising subsequence. Negative ranks take no part."""
    ends: list[int] = []
    end_places: list[int] = []
    before: dict[int, int] = {}
    for place, rank in enumerate(ranks):
        if rank >= 0:
            length = bisect_left(ends, rank)
            before[place] = end_places[length - 1] if length else -1
            ends[length : length + 1] = [rank]
            end_places[length : length + 1] = [place]
    places = []
    place = end_places[-1] if end_places else -1
    while place >= 0:
        places.append(place)
        place = before[place]
    return places[::-1]


def moved_places(previous: Slots, slots: Slots) -> tuple[int, ...]:
    """The places in `slots` of the fewest units without which both are in the same order.

    Units of one demand stand in for each other. Units that only one side has do not count.
    """
    if len(slots) <= LONGEST_COMPARED:
        kept = {new for _, new in common_order(previous, slots)}
    else:
        kept = set(longest_rising(_old_places(previous, slots)))
    missing = Counter(index for index in previous if index is not None)
    missing.subtract(index for place in kept if (index := slots[place]) is not None)
    moved = []
    for place, index in enumerate(slots):
        if index is not None and place not in kept and missing[index] > 0:
            missing[index] -= 1
            moved.append(place)
    return tuple(moved)


def _old_places(previous: Slots, slots: Slots) -> list[int]:
    """Where each unit was, if the units of each demand have kept their order among themselves."""
    places: dict[int | None, deque[int]] = defaultdict(deque)
    for place, index in enumerate(previous):
        if index is not None:
            places[index].append(place)
    return [places[index].popleft() if places[index] else -1 for index in slots]


def slots_like(
    instance: Instance, sequence: Integers, previous: Slots, firm: int | None = None
) -> tuple[int | None, ...]:
    """Give each class's slots to its demands so that the most keep their `previous` order.

    `previous` must hold no more units of a demand than there are. Its first `firm` slots count.
    """
    classes = [None if index is None else instance.class_of_demand[index] for index in previous]
    slots: list[int | None] = [None] * len(sequence)
    placed = set()
    for place, slot in common_order(classes[:firm], sequence.tolist()):
        slots[slot] = previous[place]
        placed.add(place)
    new = Counter(index for own in instance.demands for index in own)
    new.subtract(index for index in previous if index is not None)
    others = (index for place, index in enumerate(previous) if place not in placed)
    waiting: dict[int, deque[int]] = defaultdict(deque)
    for index in (*others, *sorted(new.elements())):
        if index is not None:
            waiting[instance.class_of_demand[index]].append(index)
    for slot, unit_class in enumerate(sequence.tolist()):
        if slots[slot] is None and unit_class != instance.idle:
            slots[slot] = waiting[unit_class].popleft()
    return tuple(slots)
