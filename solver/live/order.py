"""Which units have left their relative order."""

from bisect import bisect_left
from collections import Counter, defaultdict, deque
from collections.abc import Sequence

from solver.problem import Slots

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


def common_order(previous: Slots, slots: Slots) -> list[tuple[int, int]]:
    """A longest common subsequence, as pairs of a place in `previous` and one in `slots`.

    Each row of the usual table is the bits of one integer, clear where the length rises.
    """
    places: dict[int | None, int] = {}
    for place, label in enumerate(previous):
        if label is not None:
            places[label] = places.get(label, 0) | 1 << place
    whole = (1 << len(previous)) - 1
    rows = [whole]
    for label in slots:
        matches = rows[-1] & places.get(label, 0)
        rows.append((rows[-1] + matches | rows[-1] - matches) & whole)
    pairs = []
    old, new = len(previous), len(slots)
    while old and new:
        if slots[new - 1] is not None and previous[old - 1] == slots[new - 1]:
            old, new = old - 1, new - 1
            pairs.append((old, new))
        elif rows[new] >> (old - 1) & 1:
            old -= 1
        else:
            new -= 1
    return pairs[::-1]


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
