"""A problem's units one by one, for searches in which it matters which unit is which."""

from collections.abc import Collection, Hashable, Iterable
from dataclasses import replace

import numpy as np

from solver.arrays import Integers
from solver.problem import Problem, Slots, VariantKey
from solver.rules.base import Rule
from solver.rules.primitives import Horizon, Primitive
from solver.unit import Demand, Unit


class Roster:
    """Units are numbered demand after demand. A line holds these numbers, or `idle`.

    Units that no rule tells apart share a model, except those of the demands set `apart`.
    """

    def __init__(self, problem: Problem, apart: Collection[int] = ()) -> None:
        self.problem = problem
        self.hard_rules = [rule for rule in problem.rules if rule.hard]
        self.idle = problem.unit_count
        quantities = np.array([demand.quantity for demand in problem.demands], np.int64)
        self.first_unit: list[int] = [0, *quantities.cumsum().tolist()]
        self.demand_of_unit = np.repeat(np.arange(len(quantities)), quantities)
        self.models: list[Unit | None] = []
        numbers: dict[Hashable, int] = {}
        variants: dict[VariantKey, int] = {}
        model_of_unit, variant_of_unit = [], []
        for index, demand in enumerate(problem.demands):
            traits = tuple([rule.trait(demand.unit) for rule in problem.rules])
            variant = variants.setdefault(problem.variant_of(demand.unit), len(variants))
            for unit in self.units_of(index):
                key = unit if index in apart else traits
                if numbers.setdefault(key, len(numbers)) == len(self.models):
                    self.models.append(demand.unit)
                model_of_unit.append(numbers[key])
                variant_of_unit.append(variant)
        self.model_of_unit = np.array([*model_of_unit, len(self.models)], np.int64)
        self.variant_of_unit = np.array([*variant_of_unit, -1], np.int64)
        self.models.append(None)

    def units_of(self, demand: int) -> range:
        return range(self.first_unit[demand], self.first_unit[demand + 1])

    def terms(
        self, rules: Iterable[Rule], slot_count: int, units: Integers | None = None
    ) -> list[Primitive]:
        """The rules compiled for a horizon that holds `units`, or else all of them."""
        models = self.model_of_unit[:-1] if units is None else self.model_of_unit[units]
        quantities = np.bincount(models, minlength=len(self.models))
        quantities[-1] = max(slot_count - quantities[:-1].sum(), 0)
        problem = self.problem
        horizon = Horizon(self.models, quantities, problem.earlier, problem.first_slot, slot_count)
        terms = (term for rule in rules for term in rule.primitives(horizon))
        return [term for term in terms if not (problem.allow_shortage and term.is_minimum)]

    def line(self, slots: Slots) -> Integers:
        """Number each demand's units as they come. Those beyond its quantity become idle slots."""
        following = self.first_unit[:-1]
        line = []
        for index in slots:
            if index is None or following[index] == self.first_unit[index + 1]:
                line.append(self.idle)
            else:
                line.append(following[index])
                following[index] += 1
        return np.array(line, np.int64)

    def slots(self, line: Integers) -> tuple[int | None, ...]:
        demands: list[int | None] = [*self.demand_of_unit.tolist(), None]
        return tuple(demands[unit] for unit in line.tolist())

    def evenly(self, units: Integers) -> Integers:
        """The same units with each model spread evenly, and in its given order."""
        models = self.model_of_unit[units]
        counts = np.bincount(models)
        ranks = np.arange(len(units)) - np.repeat(counts.cumsum() - counts, counts)
        shares = (ranks + 0.5) / np.repeat(counts, counts)
        return units[np.argsort(models, kind="stable")][np.argsort(shares, kind="stable")]


def cut_to(problem: Problem, quantities: Iterable[int]) -> Problem:
    """The same demands under the same indices, with other quantities."""
    demands = [
        demand if quantity == demand.quantity else Demand(demand.unit, quantity)
        for demand, quantity in zip(problem.demands, quantities, strict=True)
    ]
    return replace(problem, demands=demands)
