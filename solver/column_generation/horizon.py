"""A stretch of slots and the units that have to go into it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import Flags, Floats, Integers
from solver.column_generation.stations import Stations


@dataclass(frozen=True, eq=False)
class Horizon:
    """Units with one pattern of options form a chain, in the order of their ideal slots.

    No rule tells the units of a chain apart, and putting two of them back in order never raises
    the level cost. So a sequence is just a string of patterns. Slots count from 0.
    """

    stations: Stations
    slot_count: int
    counts: Integers
    ideal: Floats
    """The ideal slot of each unit, chain after chain."""
    first_waits: Integers
    last_waits: Integers
    """The longest waits that the stretch may leave behind."""
    may_end_idle: bool = False

    @property
    def unit_count(self) -> int:
        return len(self.ideal)

    @property
    def idle_slots(self) -> int:
        return self.slot_count - self.unit_count

    @cached_property
    def chain_start(self) -> Integers:
        return np.concatenate(([0], np.cumsum(self.counts))).astype(np.int64)

    def slots_of_units(self, patterns: Integers) -> Integers:
        return np.argsort(patterns, kind="stable")[: self.unit_count]

    def cost(self, patterns: Integers) -> float:
        return float(np.square(self.slots_of_units(patterns) - self.ideal).sum())

    def part(self, before: Integers, after: Integers) -> tuple["Horizon", Flags]:
        """The slots between two strings of patterns, and which of the units are left for them."""
        start, stations = len(before), self.stations
        first, last = (
            np.bincount(own, minlength=stations.idle + 1)[:-1] for own in (before, after)
        )
        rank = np.arange(self.unit_count) - np.repeat(self.chain_start[:-1], self.counts)
        left = np.repeat(first, self.counts) <= rank
        left &= rank < np.repeat(self.counts - last, self.counts)
        part = Horizon(
            stations,
            self.slot_count - start - len(after),
            self.counts - first - last,
            self.ideal[left] - start,
            stations.waits_after(self.first_waits, before),
            stations.waits_before(after),
            may_end_idle=len(after) > 0,
        )
        return part, left
