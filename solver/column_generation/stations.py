"""Ratio rules as arrays.

The state of a rule H:N is its H waits: how many slots must pass before each of its next H uses.
They rise strictly, so equal futures have equal waits. A soft rule lets a use come early, and its
cost is the first wait.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Integers
from solver.instance import Instance
from solver.rules.base import Rule


class Station(NamedTuple):
    at_most: int
    of: int
    weight: int
    """0 for a hard rule."""
    selected: Flags
    """By unit class."""
    first_waits: list[int]
    binds: bool
    """Whether there are enough units to break the rule."""


def station_of(instance: Instance, rule: Rule, slot_count: int) -> Station | None:
    """None unless the rule is one and the same maximum ratio in all these slots."""
    problem = instance.problem
    stretch = next(rule.stretches(problem.earlier, problem.first_slot, slot_count), None)
    if stretch is None or len(stretch) < slot_count or not (ratio := rule.ratio_in(stretch)):
        return None
    (at_most, of), selected = ratio, instance.horizon(0).selected(rule.units)
    earlier = map(rule.units.matches, stretch.earlier[:-of:-1])
    freed = [of - back for back, used in enumerate(earlier, 1) if used][:at_most]
    padded = [0] * (at_most - len(freed)) + freed[::-1]
    waits = [max(wait, rank) for rank, wait in enumerate(padded)]
    demand = int(instance.quantities[selected].sum())
    binds = demand > 0 and at_most < min(of, demand + len(freed))
    return Station(at_most, of, 0 if rule.hard else rule.weight, selected, waits, binds)


def splits(instance: Instance, selected: Flags) -> bool:
    """Whether some variant has units both among the selected classes and among the others."""
    return bool(np.isin(instance.chains[selected], instance.chains[~selected]).any())


@dataclass(frozen=True, eq=False)
class Stations:
    at_most: Integers
    of: Integers
    weights: Integers
    uses: Flags
    """By chain and station. The last chain is that of the idle slots."""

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

    def waits_after(self, waits: Integers, sequence: Integers) -> Integers:
        after = np.empty_like(waits)
        for station in range(self.count):
            own = self.own(station)
            freed = np.flatnonzero(self.uses[sequence, station]) + self.of[station]
            latest = np.concatenate((waits[own], freed))[-self.at_most[station] :]
            after[own] = np.maximum(latest - len(sequence), np.arange(len(latest)))
        return after

    def waits_before(self, sequence: Integers) -> Integers:
        """The longest waits after which this sequence can still follow."""
        longest = np.repeat(self.of, self.at_most)
        for station in range(self.count):
            used = np.flatnonzero(self.uses[sequence, station])[: self.at_most[station]]
            longest[self.own(station)][: len(used)] = used
        return longest

    def allow(self, waits: Integers, sequence: Integers) -> bool:
        for station in range(self.count):
            used = np.flatnonzero(self.uses[sequence, station])
            freed = np.concatenate((waits[self.own(station)], used + self.of[station]))
            if (used < freed[: len(used)]).any():
                return False
        return True

    def demand(self, counts: Integers) -> Integers:
        return np.asarray(counts @ self.uses[:-1].astype(np.int64))

    def slots_needed(self, waits: Integers, counts: Integers) -> Integers:
        """For each station the fewest slots that hold its share of these units."""
        rounds, rank = np.divmod(self.demand(counts) - 1, self.at_most)
        return np.where(rounds < 0, 0, waits[self.wait_start[:-1] + rank] + rounds * self.of + 1)
