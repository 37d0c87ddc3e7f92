"""Ratio rules as arrays.

The state of a rule H:N is its H waits: how many slots must pass before each of its next H uses.
They rise strictly, so equal futures have equal waits.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import Flags, Integers


@dataclass(frozen=True, eq=False)
class Stations:
    at_most: Integers
    of: Integers
    uses: Flags
    """By pattern and station. The last pattern is the idle slot's."""

    @property
    def count(self) -> int:
        return len(self.at_most)

    @property
    def idle(self) -> int:
        return len(self.uses) - 1

    @cached_property
    def wait_start(self) -> Integers:
        """Where each station's waits start in a vector that holds those of all stations."""
        return np.concatenate(([0], np.cumsum(self.at_most))).astype(np.int64)

    def own(self, station: int) -> slice:
        return slice(self.wait_start[station], self.wait_start[station + 1])

    def waits_after(self, waits: Integers, patterns: Integers) -> Integers:
        after = np.empty_like(waits)
        for station in range(self.count):
            own = self.own(station)
            freed = np.flatnonzero(self.uses[patterns, station]) + self.of[station]
            latest = np.concatenate((waits[own], freed))[-self.at_most[station] :]
            after[own] = np.maximum(latest - len(patterns), np.arange(len(latest)))
        return after

    def waits_before(self, patterns: Integers) -> Integers:
        """The longest waits after which these patterns can still follow."""
        longest = np.repeat(self.of, self.at_most)
        for station in range(self.count):
            used = np.flatnonzero(self.uses[patterns, station])[: self.at_most[station]]
            longest[self.own(station)][: len(used)] = used
        return longest

    def allow(self, waits: Integers, patterns: Integers) -> bool:
        for station in range(self.count):
            at_most, of = self.at_most[station], self.of[station]
            used = np.flatnonzero(self.uses[patterns, station])
            freed = np.concatenate((waits[self.own(station)], used + of))
            if (used < freed[:-at_most]).any():
                return False
        return True

    def demand(self, counts: Integers) -> Integers:
        return np.asarray(counts @ self.uses[:-1].astype(np.int64))

    def slots_needed(self, waits: Integers, counts: Integers) -> Integers:
        """For each station the fewest slots that hold its share of these units."""
        rounds, rank = np.divmod(self.demand(counts) - 1, self.at_most)
        return np.where(rounds < 0, 0, waits[self.wait_start[:-1] + rank] + rounds * self.of + 1)


def first_waits(at_most: int, of: int, used_earlier: Sequence[bool]) -> list[int]:
    freed = [of - back for back, used in enumerate(reversed(used_earlier), 1) if used][:at_most]
    padded = [0] * (at_most - len(freed)) + freed[::-1]
    return [max(wait, rank) for rank, wait in enumerate(padded)]
