"""An instance as column generation sees it: ratio rules as stations, and units in chains."""

from collections.abc import Sequence

import numpy as np

from solver.arrays import Integers
from solver.column_generation.segment import Segment
from solver.column_generation.stations import Station, Stations, splits, station_of
from solver.instance import Instance
from solver.rules.placement import PLACEMENT
from solver.rules.primitives import UNLIMITED


class Chains:
    """Unit classes that load the same stations form a chain, in the order of their ideal slots.

    Putting two units of a chain back in order never raises the level cost. So the search only
    chooses a chain for each slot, and its sequences hold chains. The last one is the idle slot.

    Units with an earliest slot, a latest slot or a pin have chains of their own. These, and a
    variant that a station splits, make the order a guess: the chains are then not exact.
    """

    def __init__(self, instance: Instance, stations: Sequence[Station]) -> None:
        self.instance = instance
        uses = np.array([station.selected for station in stations], np.bool_)
        self.uses_of_class = uses.reshape(len(stations), len(instance.classes)).T
        self.placements_of_class = earliest, latest = _placements(instance)
        placed = np.select([earliest == latest, latest < UNLIMITED, earliest >= 0], [3, 2, 1])
        numbers: dict[tuple[int, bytes], int] = {}
        keys = zip(placed[:-1].tolist(), map(np.ndarray.tobytes, self.uses_of_class), strict=False)
        chains = [numbers.setdefault(key, len(numbers)) for key in keys]
        self.chain_of_class = np.array([*chains, len(numbers)], np.int64)
        at_most, of, weights = np.array([own[:3] for own in stations], np.int64).reshape(-1, 3).T
        first_classes = np.unique(self.chain_of_class, return_index=True)[1]
        self.stations = Stations(
            at_most.copy(), of.copy(), weights, self.uses_of_class[first_classes]
        )
        self.first_waits = np.array([w for own in stations for w in own.first_waits], np.int64)
        self.is_split = any(splits(instance, station.selected) for station in stations)
        self.is_exact = not (self.is_split or placed.any())

        classes = np.repeat(np.arange(len(instance.classes)), instance.quantities)
        self.counts = np.bincount(self.chain_of_class[classes], minlength=len(numbers))
        self.fewest_slots = self._count_slots(classes)
        classes = self._ranked(classes, placed)
        wanted = np.clip(instance.ideals(self.fewest_slots), *self.placements_of_class[:, classes])
        self.units = np.lexsort((instance.shares, wanted, self.chain_of_class[classes]))
        """Chain after chain, each unit's number among the instance's ideal slots."""
        self._classes = classes[self.units]

    def _count_slots(self, classes: Integers) -> int:
        """What the fullest station needs, from the start and from each earliest slot on."""
        stations, earliest = self.stations, np.maximum(self.placements_of_class[0, classes], 0)
        fewest = stations.slots_needed(self.first_waits, self.counts).max(initial=0)
        ratios = zip(stations.at_most, stations.of, self.uses_of_class[classes].T, strict=True)
        for at_most, of, selected in [(1, 1, slice(None)), *ratios]:
            latest_first = np.sort(earliest[selected])[::-1]
            rounds, rank = np.divmod(np.arange(len(latest_first)), at_most)
            fewest = (latest_first + rounds * of + rank + 1).max(initial=fewest)
        return int(fewest)

    def _ranked(self, classes: Integers, placed: Integers) -> Integers:
        """The units' classes in the order in which they take the instance's ideal slots.

        In a variant, latest slots come first and earliest ones last, and a unit with both takes the
        place that sorting puts nearest. The others are evenly mixed, or else go as listed.
        """
        instance, (earliest, latest) = self.instance, self.placements_of_class[:, classes]
        demands = np.array([index for own in instance.demands for index in own], np.int64)
        keys = instance.chains[classes] * len(self.counts) + self.chain_of_class[classes]
        ranks = np.argsort(np.lexsort((demands, keys))) - np.searchsorted(np.sort(keys), keys)
        _, groups, sizes = np.unique(keys, return_inverse=True, return_counts=True)
        kinds = [placed[classes] == 0, placed[classes] == 1, earliest < 0]
        places = [(ranks + 0.5) / sizes[groups], 2 + earliest, latest - UNLIMITED]
        order = np.lexsort((np.select(kinds, places, UNLIMITED + latest), instance.chains[classes]))
        slots = np.argsort(np.argsort(instance.shares)) * self.fewest_slots / max(len(classes), 1)
        has_both = ~np.any(kinds, axis=0)
        for chain in np.unique(instance.chains[classes[has_both]]):
            own = slice(*instance.first_units[chain : chain + 2])
            both, others = order[own][has_both[order[own]]], order[own][~has_both[order[own]]]
            midway = (slots[own][1:] + slots[own][:-1]) / 2
            wanted = np.searchsorted(midway, (earliest + latest)[both] / 2) - np.arange(len(both))
            before = np.clip(np.maximum.accumulate(wanted), 0, len(others))
            order[own] = np.insert(others, before, both)
        return classes[order]

    def segment(self, slot_count: int) -> Segment:
        ideals = self.instance.ideals(slot_count)[self.units]
        placements = self.placements_of_class[:, self._classes]
        waits = self.first_waits, self.stations.waits_before(np.empty(0, np.int64))
        return Segment(self.stations, slot_count, self.counts, ideals, placements, *waits)

    def classes(self, sequence: Integers) -> Integers:
        """The same sequence as the instance writes it."""
        classes = np.full(len(sequence), self.instance.idle)
        classes[np.argsort(sequence, kind="stable")[: len(self.units)]] = self._classes
        return classes


def chains_of(instance: Instance, slot_count: int) -> Chains | None:
    """None unless only hard maximum ratios and placements bear on so many slots."""
    problem, stations = instance.problem, []
    units = list(filter(None, instance.classes))
    if {order for unit in units for order in unit.after} & {unit.order for unit in units}:
        return None
    for rule in problem.rules:
        stretch = next(rule.stretches(problem.earlier, problem.first_slot, slot_count), None)
        if stretch is None or rule.kind == PLACEMENT.kind:
            continue
        station = station_of(instance, rule, slot_count) if rule.hard else None
        if station is None or (station.binds and not station.at_most):
            return None
        stations += [station] * station.binds
    return Chains(instance, stations)


def _placements(instance: Instance) -> Integers:
    """Each class's earliest slot, or -1 if it can go at once, and its latest, or UNLIMITED."""
    first, columns = instance.problem.first_slot, []
    for unit in instance.classes:
        earliest, latest = (unit.earliest_slot, unit.latest_slot) if unit else (None, None)
        last = UNLIMITED if latest is None else min(max(latest - first, -2), UNLIMITED)
        wait = 0 if earliest is None else min(max(earliest - first, 0), UNLIMITED - 1)
        columns.append((wait if wait or not last else -1, last))
    return np.array(columns, np.int64).T
