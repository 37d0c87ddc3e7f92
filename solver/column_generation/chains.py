"""An instance as column generation sees it: ratio rules as stations, and units in chains."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Integers
from solver.column_generation.horizon import Horizon
from solver.column_generation.stations import Stations, first_waits
from solver.instance import Instance


class Chains:
    """Unit classes that load the same stations form a chain, in the order of their ideal slots.

    Putting two units of a chain back in order never raises the level cost. So the search only
    chooses a chain for each slot, and its sequences hold chains. The last one is the idle slot.
    """

    def __init__(self, instance: Instance, ratios: list["StationRule"]) -> None:
        self.instance = instance
        uses = np.array([ratio.selected for ratio in ratios], np.bool_)
        uses = uses.reshape(len(ratios), len(instance.classes)).T
        numbers: dict[bytes, int] = {}
        chains = [numbers.setdefault(row.tobytes(), len(numbers)) for row in uses[:-1]]
        self.chain_of_class = np.array([*chains, len(numbers)], np.int64)
        self.stations = Stations(
            np.array([ratio.at_most for ratio in ratios], np.int64),
            np.array([ratio.of for ratio in ratios], np.int64),
            uses[np.unique(self.chain_of_class, return_index=True)[1]],
        )
        self.first_waits = np.array([wait for ratio in ratios for wait in ratio.waits], np.int64)
        classes = np.repeat(np.arange(len(instance.classes)), instance.quantities)
        demands = np.array([index for own in instance.demands for index in own], np.int64)
        classes = classes[np.lexsort((demands, instance.chains[classes]))]
        order = np.lexsort((instance.shares, self.chain_of_class[classes]))
        self._classes, self.shares = classes[order], instance.shares[order]
        self.counts = np.bincount(self.chain_of_class[classes], minlength=len(numbers))
        self.unit_count = len(classes)
        needed = self.stations.slots_needed(self.first_waits, self.counts)
        self.fewest_slots = int(needed.max(initial=self.unit_count))
        pairs = set(zip(instance.chains.tolist(), self.chain_of_class.tolist(), strict=True))
        self.is_exact = len(pairs) == len(instance.first_units)

    def horizon(self, slot_count: int) -> Horizon:
        open_end = self.stations.waits_before(np.empty(0, np.int64))
        ideal = self.shares * slot_count - 1
        return Horizon(self.stations, slot_count, self.counts, ideal, self.first_waits, open_end)

    def classes(self, sequence: Integers) -> Integers:
        """The same sequence as the instance writes it."""
        classes = np.full(len(sequence), self.instance.idle)
        classes[np.argsort(sequence, kind="stable")[: self.unit_count]] = self._classes
        return classes


@dataclass(frozen=True)
class StationRule:
    at_most: int
    of: int
    selected: list[bool]
    waits: list[int]


def chains_of(instance: Instance) -> Chains | None:
    """None unless all rules are plain ratios that can be met."""
    ratios = []
    for rule in instance.problem.rules:
        if (ratio := rule.plain_ratio()) is None:
            return None
        at_most, of = ratio
        selected = [rule.units.matches(unit) for unit in instance.classes]
        demand = instance.quantities[selected].sum()
        if demand and not at_most:
            return None
        earlier = [rule.units.matches(unit) for unit in instance.problem.earlier[-of:]]
        if demand and at_most < min(of, demand + sum(earlier)):
            ratios.append(StationRule(at_most, of, selected, first_waits(at_most, of, earlier)))
    chains = Chains(instance, ratios)
    return chains if chains.is_exact else None
