"""The one compiled form of a problem: classes of units, and terms that evaluate a sequence."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import Floats, Integers
from solver.pace import carry, even_pace
from solver.problem import Problem, Slots
from solver.rules.base import Rule
from solver.rules.primitives import UNGATED, Horizon, Primitive, Windows
from solver.unit import Unit

HARD = 0
"""The tier of the hard rules."""
SHORTAGE = 1
"""The tier of the hard minimums, on a problem that may miss them. The soft tiers follow."""

Score = tuple[float, ...]
"""The cost of each tier, and last the level cost, or the parts cost where parts are levelled."""


@dataclass(frozen=True)
class Term:
    rule: Rule | None
    """None for a demand of the search itself, such as that a horizon ends on a unit."""
    tier: int
    primitive: Primitive

    @property
    def weight(self) -> float:
        """What 1 of the primitive's cost adds to the tier."""
        return self.primitive.scale * (self.rule.weight if self.rule else 1)

    def cost(self, sequence: Integers) -> Floats:
        return np.asarray(self.weight * self.primitive.cost(sequence), np.float64)


class Instance:
    """Units that nothing tells apart share a class. A sequence holds the class of each slot.

    The last class is the idle slot. For the level cost, units form chains that take their ideal
    slots in order. Variants that all rules treat alike make one chain; a variant that some rule
    splits is a chain of its own. Without `levelled`, variants that no rule reads are ignored.
    """

    def __init__(self, problem: Problem, *, levelled: bool = True) -> None:
        self.problem = problem
        self.levels_parts = levelled and problem.level == "parts"
        variants: dict[Hashable, list[int]] = {}
        traits: dict[int, Hashable] = {}
        for index, demand in enumerate(problem.demands):
            if demand.quantity:
                traits[index] = self._traits(index, demand.unit)
                variant = problem.variant_of(demand.unit) if levelled else traits[index]
                variants.setdefault(variant, []).append(index)
        chains: dict[Hashable, list[tuple[float, int]]] = {}
        for variant, own in variants.items():
            units = [index for index in own for _ in range(problem.demands[index].quantity)]
            alike = len({traits[index] for index in own}) == 1
            chain = chains.setdefault((alike, traits[own[0]] if alike else variant), [])
            chain += [((rank + 0.5) / len(units), index) for rank, index in enumerate(units)]
        classes: dict[tuple[int, Hashable], list[int]] = {}
        for number, chain in enumerate(chains.values()):
            chain.sort()
            for _, index in chain:
                classes.setdefault((number, traits[index]), []).append(index)

        self.demands = list(classes.values())
        """For each class, the demand of each of its units in the order of their slots."""
        self.classes = problem.units_in([*(own[0] for own in self.demands), None])
        self.idle = len(classes)
        self.class_of_demand = {
            index: unit_class for unit_class, own in enumerate(self.demands) for index in own
        }
        self.quantities = np.array([*map(len, self.demands), 0])
        self.chains = np.array([*(chain for chain, _ in classes), len(chains)])
        """Each class's chain. Idle slots have the last one, which costs nothing."""
        self.first_units = np.cumsum([0, *map(len, chains.values())])
        self.shares = np.array([share for chain in chains.values() for share, _ in chain])
        """Each unit's ideal place as a share of the horizon, chain after chain."""
        self.priorities = sorted({rule.priority for rule in problem.rules if rule.priority})
        self.first_soft_tier = 1 + problem.allow_shortage
        self.tier_count = self.first_soft_tier + len(self.priorities)
        self._recent_terms: dict[int, list[Term]] = {}
        self._recent_carry = np.zeros((0, 0))

    def _traits(self, index: int, unit: Unit) -> Hashable:
        """All that tells the units of demand `index` from others."""
        uses = [part.use(unit) for part in self.problem.parts_used] if self.levels_parts else ()
        return (*(rule.trait(unit) for rule in self.problem.rules), *uses)

    def horizon(self, slot_count: int) -> Horizon:
        problem = self.problem
        return Horizon(
            self.classes, self.quantities, problem.earlier, problem.first_slot, slot_count
        )

    def terms(self, slot_count: int, rules: Iterable[Rule] | None = None) -> list[Term]:
        """What a sequence of this length pays for, the highest tier first."""
        if rules is None:
            recent = self._recent_terms
            if slot_count not in recent:
                terms = self.terms(slot_count, self.problem.rules)
                recent = self._recent_terms = dict([*recent.items()][-2:]) | {slot_count: terms}
            return recent[slot_count]
        horizon = self.horizon(slot_count)
        terms = [
            Term(rule, self.tier_of(rule, primitive), primitive)
            for rule in rules
            for primitive in rule.primitives(horizon)
            if not primitive.is_empty
        ]
        return sorted([*terms, *self._own_terms(slot_count)], key=lambda term: term.tier)

    def _own_terms(self, slot_count: int) -> list[Term]:
        has_idle_slots = slot_count > self.problem.unit_count
        return [Term(None, HARD, self.ending_on_a_unit(slot_count))] if has_idle_slots else []

    def ending_on_a_unit(self, slot_count: int) -> Windows:
        idle = (np.arange(len(self.classes)) == self.idle).astype(np.int64)
        start, end, least, most, gate = np.array([[slot_count - 1, slot_count, 0, 0, UNGATED]]).T
        return Windows(idle, start, end, least, most, gate)

    def hard_terms(self, slot_count: int) -> list[Term]:
        """Those that no sequence may pay for."""
        terms = self.terms(slot_count, (rule for rule in self.problem.rules if rule.hard))
        return [term for term in terms if term.tier == HARD]

    def tier_of(self, rule: Rule, primitive: Primitive | None = None) -> int:
        if rule.priority is not None:
            return self.first_soft_tier + self.priorities.index(rule.priority)
        may_miss = self.problem.allow_shortage and primitive is not None and primitive.is_minimum
        return SHORTAGE if may_miss else HARD

    def ideals(self, slot_count: int) -> Floats:
        """Where each unit would like to be, counted from slot 0, chain after chain."""
        return np.asarray(self.shares * slot_count - 1)

    def level_cost(self, sequence: Integers) -> Floats:
        """Of one sequence, or of each row of a matrix."""
        ideals = self.ideals(sequence.shape[-1])
        places = np.argsort(self.chains[sequence], axis=-1, kind="stable")[..., : len(ideals)]
        return np.asarray(((places - ideals) ** 2).sum(axis=-1))

    @cached_property
    def part_uses(self) -> Floats:
        """By class and part."""
        parts = self.problem.parts_used
        uses = [[part.use(unit) for part in parts] for unit in self.classes]
        return np.array(uses, np.float64).reshape(len(self.classes), len(parts))

    @cached_property
    def part_weights(self) -> Floats:
        return np.array([part.weight for part in self.problem.parts_used], np.float64)

    @cached_property
    def part_totals(self) -> Floats:
        return np.asarray((self.quantities[:, np.newaxis] * self.part_uses).sum(axis=0))

    def part_carry(self, slot_count: int) -> Floats:
        if len(recent := self._recent_carry) != slot_count + 1:
            recent = carry(self.problem, self.part_uses, self.quantities, slot_count)
            self._recent_carry = recent
        return recent

    def part_pace(self, slot_count: int) -> Floats:
        """The use that a search aims at, by slots passed, from 0, and by part."""
        return even_pace(self.part_totals, slot_count) - self.part_carry(slot_count)

    def parts_cost(self, sequence: Integers, pace: Floats | None = None) -> Floats:
        """As it is reported, against the even pace, unless another is given."""
        pace = even_pace(self.part_totals, sequence.shape[-1]) if pace is None else pace
        distances = self.part_uses[sequence].cumsum(axis=-2) - pace[1:]
        return np.asarray((distances**2 * self.part_weights).sum(axis=(-2, -1)))

    def evenness_cost(self, sequence: Integers) -> Floats:
        """The last aim of a run: the level cost, or the parts cost with the carry at the seam."""
        if not self.levels_parts:
            return self.level_cost(sequence)
        return self.parts_cost(sequence, self.part_pace(sequence.shape[-1]))

    def score(self, sequence: Integers, terms: Iterable[Term] | None = None) -> Score:
        """A full evaluation, in code that the local search does not use."""
        costs = [0.0] * self.tier_count
        for term in self.terms(len(sequence)) if terms is None else terms:
            costs[term.tier] += float(term.cost(sequence))
        return (*(round(cost, 6) for cost in costs), float(self.evenness_cost(sequence)))

    def sequence(self, slots: Slots) -> Integers:
        classes = [self.idle if index is None else self.class_of_demand[index] for index in slots]
        return np.array(classes, dtype=np.int64)

    def slots(self, sequence: Integers) -> tuple[int | None, ...]:
        """Demands that nothing tells apart get their slots in the order of their listing."""
        waiting = list(map(iter, self.demands))
        return tuple(None if own == self.idle else next(waiting[own]) for own in sequence.tolist())
