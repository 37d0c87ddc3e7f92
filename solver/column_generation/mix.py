"""From a problem to patterns of options, and from a string of patterns back to its demands."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats, Integers
from solver.column_generation.horizon import Horizon
from solver.column_generation.stations import Stations, first_waits
from solver.problem import Problem, Slots, VariantKey


@dataclass(frozen=True, eq=False)
class Mix:
    """The units of a problem as chains, before the number of slots is known."""

    stations: Stations
    counts: Integers
    first_waits: Integers
    share: Floats
    """Each unit's ideal place as a share of the horizon."""
    demand_of_unit: Integers

    @property
    def unit_count(self) -> int:
        return len(self.share)

    @property
    def fewest_slots(self) -> int:
        """What the fullest station forces by counting."""
        needed = self.stations.slots_needed(self.first_waits, self.counts)
        return int(needed.max(initial=self.unit_count))

    def horizon(self, slot_count: int) -> Horizon:
        open_end = self.stations.waits_before(np.empty(0, np.int64))
        ideal = self.share * slot_count - 1
        return Horizon(self.stations, slot_count, self.counts, ideal, self.first_waits, open_end)

    def slots(self, patterns: Integers) -> tuple[int | None, ...]:
        demands = np.full(len(patterns), -1)
        demands[self.horizon(len(patterns)).slots_of_units(patterns)] = self.demand_of_unit
        return tuple(None if index < 0 else index for index in demands.tolist())

    def patterns(self, slots: Slots) -> Integers:
        chains = np.repeat(np.arange(len(self.counts)), self.counts)
        pattern_of = dict(zip(self.demand_of_unit.tolist(), chains.tolist(), strict=True))
        return np.array([pattern_of.get(index, self.stations.idle) for index in slots], np.int64)


def mix_of(problem: Problem) -> Mix | None:
    """None unless all rules are plain ratios that can be met and treat each variant as one."""
    wanted = {index: demand for index, demand in enumerate(problem.demands) if demand.quantity}
    ratios, columns, waits = [], [], []
    for rule in problem.rules:
        ratio = rule.plain_ratio()
        if ratio is None:
            return None
        at_most, of = ratio
        column = {index: rule.units.matches(demand.unit) for index, demand in wanted.items()}
        demand = sum(wanted[index].quantity for index, used in column.items() if used)
        if demand and not at_most:
            return None
        earlier = [rule.units.matches(unit) for unit in problem.earlier[-of:]]
        if demand and at_most < min(of, demand + sum(earlier)):
            ratios.append(ratio)
            columns.append(column)
            waits += first_waits(at_most, of, earlier)

    variants: dict[VariantKey, list[int]] = defaultdict(list)
    for index, wanted_demand in wanted.items():
        variants[problem.variant_of(wanted_demand.unit)].append(index)
    chains: dict[tuple[bool, ...], list[tuple[float, int]]] = defaultdict(list)
    for indices in variants.values():
        patterns = {tuple(column[index] for column in columns) for index in indices}
        if len(patterns) > 1:
            return None
        units = [index for index in indices for _ in range(wanted[index].quantity)]
        chains[patterns.pop()] += [((rank + 0.5) / len(units), i) for rank, i in enumerate(units)]

    ordered = [unit for chain in chains.values() for unit in sorted(chain)]
    stations = Stations(
        np.array([at_most for at_most, _ in ratios], np.int64),
        np.array([of for _, of in ratios], np.int64),
        np.array([*chains, (False,) * len(ratios)], np.bool_),
    )
    return Mix(
        stations,
        np.array([len(chain) for chain in chains.values()], np.int64),
        np.array(waits, np.int64),
        np.array([share for share, _ in ordered], np.float64),
        np.array([index for _, index in ordered], np.int64),
    )
