"""The earliest slots that the rules' maximums leave to rush units."""

from collections.abc import Hashable, Sequence

import numpy as np

from solver.bounds.counting import MOST_IDLE_SLOTS
from solver.instance import Instance, Term
from solver.problem import Problem
from solver.rules.base import Rule
from solver.rules.primitives import UNLIMITED, Primitive, SlotWindows
from solver.search.greedy import longest_wait
from solver.unit import Unit


class RepairInstance(Instance):
    """Variants and rush demands keep classes of their own, and rush units have a tier."""

    def __init__(self, problem: Problem, rush: Sequence[int]) -> None:
        self._rush = set(rush)
        super().__init__(problem)
        self.rush_units = [
            self.class_of_demand[index]
            for index in dict.fromkeys(rush)
            for _ in range(problem.demands[index].quantity)
        ]
        self.reserved = Reservations(self)
        self._latest = np.full(len(self.classes), UNLIMITED)
        for unit_class in self.rush_units:
            latest = self._latest[unit_class]
            slot = self.reserved.place(unit_class, 0 if latest == UNLIMITED else latest)
            self._latest[unit_class] = slot
        self.first_soft_tier += bool(self.rush_units)
        self.tier_count += bool(self.rush_units)

    def _traits(self, index: int, unit: Unit) -> Hashable:
        rushed = index if index in self._rush else None
        return super()._traits(index, unit), self.problem.variant_of(unit), rushed

    def _own_terms(self, slot_count: int) -> list[Term]:
        terms = super()._own_terms(slot_count)
        if self.rush_units:
            limits = SlotWindows(
                np.full_like(self._latest, -UNLIMITED), self._latest, 0, slot_count
            )
            terms.append(Term(None, self.first_soft_tier - 1, limits))
        return terms


class Reservations:
    """Single units in a sequence that is idle otherwise. A later one never disturbs an earlier."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._rules: list[Rule] = [
            rule for rule in instance.problem.rules if rule.hard and not rule.judges_whole_horizon
        ]
        self._patience = min(longest_wait(instance.problem), MOST_IDLE_SLOTS)
        self.sequence = np.zeros(0, np.int64)
        self._limits: list[Primitive] = []

    def _lengthen(self, slot_count: int) -> None:
        instance = self._instance
        more = np.full(slot_count - len(self.sequence), instance.idle)
        self.sequence = np.append(self.sequence, more)
        horizon = instance.horizon(slot_count)
        self._limits = [
            primitive
            for rule in self._rules
            for primitive in rule.primitives(horizon)
            if not (primitive.is_minimum or primitive.is_empty)
        ]

    def place(self, unit_class: int, first: int) -> int:
        """In the earliest slot from `first` on that it fits, or else fits best."""
        instance, best, width = self._instance, (np.inf, first), 4
        last = first + len(self.sequence) + self._patience
        while best[0] and (first <= last or best[0] == np.inf):
            if first + width > len(self.sequence):
                self._lengthen(2 * (first + width))
            slots = np.arange(first, first + width)
            trials = np.tile(self.sequence, (width + 1, 1))
            trials[np.arange(width), slots] = unit_class
            rises = np.where(self.sequence[slots] == instance.idle, 0, np.inf)
            for limit in self._limits:
                if limit.letters[unit_class] != limit.letters[instance.idle]:
                    costs = limit.cost(trials)
                    rises += np.maximum(costs[:-1] - costs[-1], 0)
            best = min(best, (rises.min(), first + int(rises.argmin())))
            first, width = first + width, min(4 * width, 64)
        self.sequence[best[1]] = unit_class
        return best[1]
