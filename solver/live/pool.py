"""A horizon and the units that wait behind it, as one sequence for the local search.

The sequence holds the horizon, then the slots that are looked ahead to, and then a reserve that no
rule sees. Units that cross the seam after the horizon change the choice.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from solver import parameters
from solver.arrays import Flags, Integers
from solver.instance import HARD, SHORTAGE, Instance, Term
from solver.local_search.objective import Objective
from solver.problem import Problem
from solver.rules.base import Rule
from solver.rules.primitives import UNGATED, Windows
from solver.unit import Demand, Unit

MINIMUMS_AHEAD, PROTECTED, MAXIMUMS_AHEAD, FIRST_SOFT = range(SHORTAGE + 1, SHORTAGE + 5)
"""The tiers after HARD and SHORTAGE. The turns of the units, or their order, come last."""


class Pool(Instance):
    def __init__(
        self,
        backlog: Problem,
        rules: Sequence[Rule],
        units: Integers,
        labels: Sequence[Hashable],
        look_ahead: int,
    ) -> None:
        """`units` has a demand of the backlog for each; those with other `labels` differ too."""
        lots = [
            (key, len(list(own))) for key, own in groupby(zip(units.tolist(), labels, strict=True))
        ]
        self._labels = [label for (_, label), _ in lots]
        self.backlog_demands = np.array([index for (index, _), _ in lots])
        demands = [Demand(backlog.demands[index].unit, count) for (index, _), count in lots]
        problem = replace(backlog, demands=demands, rules=rules, level="variants")
        super().__init__(problem, levelled=False)
        self.lots = np.repeat(np.arange(len(lots)), [count for _, count in lots])
        """For each of `units`, its demand in the pool's own problem."""
        self.unit_classes = self.sequence(self.lots.tolist())
        self.look_ahead = look_ahead
        self.last_tier = FIRST_SOFT + len(self.priorities)

    def _traits(self, index: int, unit: Unit) -> Hashable:
        return super()._traits(index, unit), self._labels[index]

    def by_class(self, values: Integers | Flags) -> Integers:
        """From a value for each unit, which those with one label share."""
        result = np.zeros(len(self.classes), np.int64)
        result[self.unit_classes] = values
        return result

    def spread(self, classes: Integers) -> Integers:
        """The same units, with those that the hard rules treat alike at an even pace."""
        rules = [rule for rule in self.problem.rules if rule.hard]
        kinds: dict[Hashable, int] = {}
        traits = (unit and tuple(rule.trait(unit) for rule in rules) for unit in self.classes)
        alike = np.array([kinds.setdefault(own, len(kinds)) for own in traits])[classes]
        counts = np.bincount(alike)
        ranks = np.arange(len(classes)) - np.repeat(counts.cumsum() - counts, counts)
        # Kinds of one size would otherwise all fall on the same places.
        offsets = (np.arange(len(counts)) * 0.618 + 0.5) % 1
        shares = (ranks + np.repeat(offsets, counts)) / np.repeat(counts, counts)
        return classes[np.argsort(alike, kind="stable")][np.argsort(shares, kind="stable")]

    def objective(
        self, seam: int, slot_count: int, more: Sequence[Term], order: Integers | None = None
    ) -> Objective:
        """For a horizon of `seam` slots. Rules that depend on its mix are left to `more`."""
        rules = [rule for rule in self.problem.rules if not rule.reads_quantities]
        terms = [
            term if term.tier < self.first_soft_tier else self._among_soft(term)
            for term in self.terms(seam, rules)
            if term.rule
        ]
        if self.look_ahead:
            ahead = self.terms(seam + self.look_ahead, [rule for rule in rules if rule.hard])
            terms += [
                replace(term, tier=MINIMUMS_AHEAD if term.primitive.is_minimum else MAXIMUMS_AHEAD)
                for term in ahead
                if term.rule
            ]
        idle = np.arange(len(self.classes)) == self.idle
        terms += [*more, none_within(idle, seam - 1, slot_count, HARD)]
        if order is None:
            return Objective(self, slot_count, terms, self.last_tier + 1)
        return Objective(self, slot_count, terms, self.last_tier + 1, None, self.last_tier, order)

    def _among_soft(self, term: Term) -> Term:
        return replace(term, tier=term.tier - self.first_soft_tier + FIRST_SOFT)


def none_within(weights: Integers | Flags, first: int, end: int, tier: int) -> Term:
    """Each unit in these slots costs the weight of its class."""
    start, stop, least, most, gate = np.array([[first, end, 0, 0, UNGATED]]).T
    return Term(None, tier, Windows(weights.astype(np.int64), start, stop, least, most, gate))


def look_ahead_of(backlog: Problem, size: int) -> int:
    """The slots after a horizon, up to the end of each hard rule's range that it starts."""
    last = backlog.first_slot + size - 1
    rules = (rule for rule in backlog.rules if rule.hard and rule.to_slot is not None)
    stretches = (own for rule in rules for own in rule.stretches((), backlog.first_slot, size))
    usual = max(parameters.LOOK_AHEAD_HORIZONS * size, parameters.LEAST_LOOK_AHEAD)
    return min(max([usual, *(own.closes - last for own in stretches)]), parameters.MOST_LOOK_AHEAD)
