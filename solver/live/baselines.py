"""Sequences that a repair has at once. What it publishes is no worse than the best of them."""

from collections import Counter
from copy import copy

import numpy as np

from solver.arrays import Integers
from solver.live.rush import RepairInstance
from solver.problem import Slots
from solver.search.filling import Filling
from solver.search.greedy import with_enough_slots
from solver.search.resizing import trimmed


class Baselines:
    def __init__(self, instance: RepairInstance, previous: Slots, firm: int) -> None:
        self._instance, idle = instance, instance.idle
        rush, self.has_rush = set(instance.rush_units), bool(instance.rush_units)
        left = Counter(
            index for own, each in enumerate(instance.demands) if own not in rush for index in each
        )
        self.slots: list[int | None] = []
        """`previous` without the units that have left or are rushed."""
        for index in previous:
            self.slots.append(index if index is not None and left[index] > 0 else None)
            left[index] -= 1  # type: ignore[index]
        old = instance.sequence(self.slots)
        self.order = old[old != idle]
        self.firm_order = old[:firm][old[:firm] != idle]
        new = instance.sequence(sorted(left.elements()))
        gaps = np.flatnonzero(old == idle)[: len(new)]
        old[gaps], new = new[: len(gaps)], new[len(gaps) :]
        first = firm if firm < len(old) else 0
        places = first + (np.arange(len(new)) + 0.5) * (len(old) - first) / max(len(new), 1)
        self._with_gaps = np.insert(old, places.astype(np.int64), new)
        self._units = self._with_gaps[self._with_gaps != idle]

    def _around_rush_units(self, sequence: Integers) -> Integers:
        idle = self._instance.idle
        reserved = trimmed(self._instance.reserved.sequence, idle)
        result = np.append(reserved, np.full(len(sequence), idle))
        result[np.flatnonzero(result == idle)[: len(sequence)]] = sequence
        return trimmed(result, idle)

    def gaps_kept(self) -> Integers:
        return self._around_rush_units(self._with_gaps)

    def gaps_closed(self) -> Integers:
        return self._around_rush_units(self._units)

    def gaps_filled(self) -> Integers:
        """With the last units, so that all others keep their slots."""
        idle, count = self._instance.idle, len(self._units)
        sequence, tail = self._with_gaps[:count].copy(), self._with_gaps[count:]
        sequence[sequence == idle] = tail[tail != idle]
        return self._around_rush_units(sequence)

    def in_order(self) -> Integers | None:
        """Each unit as early as it fits after the one before. It keeps all maximums."""
        instance, idle = self._instance, self._instance.idle
        reserved, waiting, slot = copy(instance.reserved), self._units.tolist()[::-1], -1
        reserved.sequence = reserved.sequence.copy()
        rush_end = len(trimmed(reserved.sequence, idle))
        while waiting and slot + 1 < rush_end:
            slot = reserved.place(waiting.pop(), slot + 1)
        opening = trimmed(reserved.sequence, idle).tolist()

        def build(slot_count: int) -> Integers:
            rules = [rule for rule in instance.problem.rules if rule.hard]
            filling, left = Filling(instance.terms(slot_count, rules), idle + 1), waiting.copy()
            for unit_class in opening[:slot_count]:
                filling.place(unit_class)
            while left and len(filling.sequence) < slot_count:
                filling.place(left.pop() if filling.fits(left[-1]) else idle)
            return np.array(filling.sequence, np.int64)

        count = instance.problem.unit_count
        sequence = with_enough_slots(instance, build, len(opening) + count + count // 4 + 8, count)
        return sequence if (sequence != idle).sum() == count else None
