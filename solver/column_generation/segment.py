"""Some consecutive slots, and the units that have to go into them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import Flags, Floats, Integers
from solver.column_generation.stations import Stations


@dataclass(frozen=True, eq=False)
class Segment:
    """A whole horizon, or a part of one. Slots count from 0, and units go chain after chain."""

    stations: Stations
    slot_count: int
    counts: Integers
    ideals: Floats
    placements: Integers
    """Two rows: each unit's earliest slot, and its latest."""
    first_waits: Integers
    last_waits: Integers
    """The longest waits that the segment may leave behind."""
    may_end_idle: bool = False

    @property
    def idle_slots(self) -> int:
        return self.slot_count - len(self.ideals)

    @cached_property
    def chain_start(self) -> Integers:
        return np.concatenate(([0], np.cumsum(self.counts))).astype(np.int64)

    @cached_property
    def limits(self) -> Integers:
        """The placements, narrowed to what the segment and the order of each chain leave.

        They always admit a path. If the placements do not, the incumbent refuses the result.
        """
        limits = np.empty(self.placements.shape, np.int64)
        for start, count in zip(self.chain_start.tolist(), self.counts.tolist(), strict=False):
            own, ranks = slice(start, start + count), np.arange(count)
            earliest, latest = np.clip(self.placements[:, own] - ranks, 0, self.slot_count - count)
            latest = np.minimum.accumulate(latest[::-1])[::-1]
            limits[:, own] = np.minimum(np.maximum.accumulate(earliest), latest), latest
            limits[:, own] += ranks
        return limits

    @cached_property
    def open_slots(self) -> Flags:
        """By chain and slot: false where a unit of another chain is pinned, or none may idle."""
        (earliest, latest), idle = self.placements, self.stations.idle
        pinned = (earliest == latest) & (earliest >= 0) & (earliest < self.slot_count)
        is_open = np.ones((idle + 1, self.slot_count), np.bool_)
        is_open[:, earliest[pinned]] = False
        is_open[np.repeat(np.arange(idle), self.counts)[pinned], earliest[pinned]] = True
        is_open[idle] &= self.idle_slots > 0
        is_open[idle, -1:] &= self.may_end_idle
        return is_open

    def slots_of_units(self, sequence: Integers) -> Integers:
        return np.argsort(sequence, kind="stable")[: len(self.ideals)]

    def cost(self, sequence: Integers) -> float:
        return float(np.square(self.slots_of_units(sequence) - self.ideals).sum())

    def between(self, before: Integers, after: Integers) -> tuple["Segment", Flags]:
        """The slots between two sequences, and which of the units are left for them."""
        start, stations = len(before), self.stations
        first, last = (np.bincount(own, minlength=stations.idle + 1) for own in (before, after))
        ranks = np.arange(len(self.ideals)) - np.repeat(self.chain_start[:-1], self.counts)
        left = np.repeat(first[:-1], self.counts) <= ranks
        left &= ranks < np.repeat(self.counts - last[:-1], self.counts)
        part = Segment(
            stations,
            self.slot_count - start - len(after),
            self.counts - (first + last)[:-1],
            self.ideals[left] - start,
            self.placements[:, left] - start,
            stations.waits_after(self.first_waits, before),
            stations.waits_before(after),
            may_end_idle=len(after) > 0,
        )
        return part, left
