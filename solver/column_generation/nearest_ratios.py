"""A problem with mixed rules, reduced to its placements and the plain ratios nearest to them."""

import numpy as np

from solver.arrays import Integers
from solver.column_generation.stations import splits, station_of
from solver.instance import Instance
from solver.problem import Problem
from solver.rules.base import Rule
from solver.rules.ratio import Ratio
from solver.rules.selector import Selector
from solver.unit import Demand, Unit


class NearestRatios:
    """It has the same variants, so that a sequence has the same level cost in both problems."""

    def __init__(self, original: Instance, *, soft: bool) -> None:
        self._original, problem = original, original.problem
        nearest = [(rule, _nearest(original, rule)) for rule in problem.rules if soft or rule.hard]
        self.rules = [rule for rule, ratio in nearest if ratio]
        self.is_relaxation = all(rule.implies_nearest_ratio() for rule in self.rules)
        ratios = [
            Ratio(name=name, units=Selector(attributes={name: ""}), at_most=ratio[0], of=ratio[1])
            for rule, ratio in nearest
            if ratio and (name := rule.name)
        ]

        def reduced(unit: Unit) -> Unit:
            name, options = problem.variant_of(unit)
            used = {rule.name: "" for rule in self.rules if rule.units.matches(unit)}
            slots = unit.earliest_slot, unit.latest_slot
            return Unit(repr((name, sorted(options))), frozenset(), used, None, None, *slots)

        # Units that become alike take turns evenly, or by due slot where some rule reads that.
        heeds_due = any(rule.kind == "lateness" for rule in problem.rules)
        groups: dict[Unit, list[tuple[float, float, int]]] = {}
        for index, demand in enumerate(problem.demands):
            due = demand.unit.due_slot if heeds_due and demand.unit.due_slot is not None else np.inf
            places = groups.setdefault(reduced(demand.unit), [])
            places += [(due, (k + 0.5) / demand.quantity, index) for k in range(demand.quantity)]
        self._demands = [[index for *_, index in sorted(own)] for own in groups.values()]
        demands = [Demand(unit, len(own)) for unit, own in groups.items()]
        earlier = [unit and reduced(unit) for unit in problem.earlier]
        self.instance = Instance(Problem(demands, ratios, earlier, problem.first_slot))

    def to_original(self, sequence: Integers) -> Integers:
        waiting, slots = list(map(iter, self._demands)), self.instance.slots(sequence)
        return self._original.sequence([k if k is None else next(waiting[k]) for k in slots])

    def from_original(self, sequence: Integers) -> Integers:
        group = {index: number for number, own in enumerate(self._demands) for index in own}
        slots = self._original.slots(sequence)
        return self.instance.sequence([own if own is None else group[own] for own in slots])


def _nearest(instance: Instance, rule: Rule) -> tuple[int, int] | None:
    """None also for a rule that splits a variant: its units can trade places at no level cost."""
    station = station_of(instance, rule, instance.problem.unit_count)
    ratio = rule.nearest_ratio() or (station[:2] if station and station.at_most else None)
    return (
        None if not ratio or splits(instance, instance.horizon(0).selected(rule.units)) else ratio
    )
