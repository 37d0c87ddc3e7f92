"""How many units of one group a horizon can hold, under all the limits on that group at once.

Limits on windows are limits on differences of running totals, so the answer is a shortest path.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from solver.arrays import Integers

UNLIMITED = 2**30
_UNREACHED = 2**62
_SWEEPS = 40
"""Stopping early leaves a bound that is weaker, but true."""

Edge = tuple[int, int, int]
"""The running total at the first slot exceeds that at the second by no more than the third."""


@dataclass(frozen=True)
class Capacity:
    least: int
    most_by_slot: list[int]
    """How many fit into the first so many slots."""

    @property
    def most(self) -> int:
        return self.most_by_slot[-1]


@dataclass(frozen=True)
class Limits:
    """The least and the most that slots `starts[w]` up to, but without, `ends[w]` hold."""

    starts: Integers
    ends: Integers
    least: Integers
    most: Integers


def capacity(
    limits: Iterable[Limits | None],
    slot_count: int,
    most_in_a_slot: int = 1,
    seam: int | None = None,
) -> Capacity | None:
    """Bounds on the total, up to the `seam` if there is one. None if no total meets the limits."""
    seam = slot_count if seam is None else seam
    edges = _edges(limits, slot_count, most_in_a_slot)
    from_start = _distances(edges, [0] + [_UNREACHED] * slot_count)
    at_seam = [_UNREACHED * (slot != seam) for slot in range(slot_count + 1)]
    from_end = from_start and _distances(edges, at_seam)
    return Capacity(-from_end[0], from_start[: seam + 1]) if from_start and from_end else None


def nearest_totals(limits: Iterable[Limits | None], totals: list[int]) -> list[int] | None:
    """Running totals that meet the limits, and leave `totals` only where they must."""
    edges = _edges(limits, len(totals) - 1, 1)
    if not (most := _distances(edges, [0, *[_UNREACHED] * (len(totals) - 2), totals[-1]])):
        return None
    # The least totals above some others are the greatest ones of the mirrored limits.
    mirrored = _in_sweeps([(source, target, length) for target, source, length in edges])
    negated = _distances(mirrored, [-min(pair) for pair in zip(totals, most, strict=True)])
    found = [-total for total in negated or ()]
    steps = {later - total for total, later in pairwise(found)}
    return found if found and (found[0], found[-1]) == (0, totals[-1]) and steps <= {0, 1} else None


def _edges(limits: Iterable[Limits | None], slot_count: int, most_in_a_slot: int) -> list[Edge]:
    forward = [(slot + 1, slot, most_in_a_slot) for slot in range(slot_count)]
    backward = [(slot, slot + 1, 0) for slot in range(slot_count)]
    for windows in filter(None, limits):
        columns = (windows.starts, windows.ends, windows.least, windows.most)
        for start, end, least, most in zip(*(column.tolist() for column in columns), strict=True):
            if most < (end - start) * most_in_a_slot:
                forward.append((end, start, most))
            if least > 0:
                backward.append((start, end, -least))
    return _in_sweeps(forward + backward)


def _in_sweeps(edges: list[Edge]) -> list[Edge]:
    """Up the slots and down again."""
    forward = sorted(edge for edge in edges if edge[0] > edge[1])
    return forward + sorted((edge for edge in edges if edge[0] <= edge[1]), reverse=True)


def _distances(edges: list[Edge], distances: list[int]) -> list[int] | None:
    """Lower the given `distances` until every edge holds."""
    parents = [-1] * len(distances)
    for sweep in range(_SWEEPS):
        changed = False
        for target, source, length in edges:
            if distances[source] + length < distances[target]:
                distances[target], parents[target] = distances[source] + length, source
                changed = True
        if not changed:
            break
        if sweep and _has_cycle(parents):
            return None
    return distances


def _has_cycle(parents: list[int]) -> bool:
    visitor = [-1] * len(parents)
    for origin in range(len(parents)):
        slot = origin
        while slot >= 0 and visitor[slot] < 0:
            visitor[slot], slot = origin, parents[slot]
        if slot >= 0 and visitor[slot] == origin:
            return True
    return False
