"""A problem with mixed rules, reduced to the plain ratios that are nearest to them."""

from collections.abc import Hashable, Sequence

import numpy as np

from solver.arrays import Integers
from solver.instance import Instance
from solver.problem import Problem
from solver.rules.base import Rule
from solver.rules.ratio import Ratio
from solver.rules.selector import Selector
from solver.unit import Demand, Unit


class RelaxedProblem:
    """It has the same variants, so that a sequence has the same level cost in both."""

    def __init__(self, original: Instance, rules: Sequence[Rule]) -> None:
        self._original, problem = original, original.problem
        self.rules: list[Rule] = []
        ratios: list[Ratio] = []
        for rule in rules:
            if ratio := rule.nearest_ratio():
                selector = Selector(attributes={str(len(ratios)): "used"})
                ratios.append(Ratio(name=rule.name, units=selector, at_most=ratio[0], of=ratio[1]))
                self.rules.append(rule)

        def reduced(unit: Unit) -> tuple[Hashable, Unit]:
            name, options = problem.variant_of(unit)
            used = [str(place) for place, own in enumerate(self.rules) if own.units.matches(unit)]
            plain = Unit(repr((name, sorted(options))), attributes=dict.fromkeys(used, "used"))
            return (plain, *used), plain

        # Units that become alike take turns evenly, or by due slot where some rule reads that.
        heeds_due = any(rule.kind == "lateness" for rule in problem.rules)
        groups: dict[Hashable, tuple[Unit, list[tuple[float, float, int]]]] = {}
        for index, demand in enumerate(problem.demands):
            key, unit = reduced(demand.unit)
            due = demand.unit.due_slot if heeds_due and demand.unit.due_slot else np.inf
            places = groups.setdefault(key, (unit, []))[1]
            places += [(due, (k + 0.5) / demand.quantity, index) for k in range(demand.quantity)]
        self._demands = [[index for *_, index in sorted(own)] for _, own in groups.values()]
        demands = [Demand(unit, len(own)) for unit, own in groups.values()]
        earlier = [unit and reduced(unit)[1] for unit in problem.earlier]
        self.instance = Instance(Problem(demands, ratios, earlier, problem.first_slot))

    def to_original(self, sequence: Integers) -> Integers:
        waiting, slots = list(map(iter, self._demands)), self.instance.slots(sequence)
        return self._original.sequence(
            [own if own is None else next(waiting[own]) for own in slots]
        )

    def from_original(self, sequence: Integers) -> Integers:
        group = {index: number for number, own in enumerate(self._demands) for index in own}
        slots = self._original.slots(sequence)
        return self.instance.sequence([own if own is None else group[own] for own in slots])
