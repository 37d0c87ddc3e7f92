"""A problem as the general search sees it: a few models of unit, and terms that price a line."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats, Integers
from solver.problem import Problem, Slots
from solver.rules.base import Rule
from solver.rules.primitives import UNGATED, Horizon, Primitive, Windows

HARD = 0
"""The level of the hard rules. The soft ones follow from 1 on, without gaps."""

Score = tuple[float, ...]
"""The cost of each level, and last the level cost."""


@dataclass(frozen=True)
class Term:
    rule: Rule | None
    """None for the demand that a horizon ends on a unit."""
    level: int
    primitive: Primitive


class Catalogue:
    """Units that no rule tells apart share a model. The last model is the idle slot.

    For the level cost, units form chains that take their ideal slots in order. Variants that all
    rules treat alike make one chain; a variant that some rule splits is a chain of its own.
    """

    def __init__(self, problem: Problem, *, levelled: bool = True) -> None:
        self.problem = problem
        variants: dict[Hashable, list[int]] = {}
        traits: dict[int, Hashable] = {}
        for index, demand in enumerate(problem.demands):
            if demand.quantity:
                traits[index] = tuple(rule.trait(demand.unit) for rule in problem.rules)
                variant = problem.variant_of(demand.unit) if levelled else traits[index]
                variants.setdefault(variant, []).append(index)
        chains: dict[Hashable, list[tuple[float, int]]] = {}
        for variant, own in variants.items():
            units = [index for index in own for _ in range(problem.demands[index].quantity)]
            alike = len({traits[index] for index in own}) == 1
            chain = chains.setdefault((alike, traits[own[0]] if alike else variant), [])
            chain += [((rank + 0.5) / len(units), index) for rank, index in enumerate(units)]
        models: dict[tuple[int, Hashable], list[int]] = {}
        for number, chain in enumerate(chains.values()):
            chain.sort()
            for _, index in chain:
                models.setdefault((number, traits[index]), []).append(index)

        self.demands = list(models.values())
        """For each model, the demand of each of its units in the order of their slots."""
        self.models = problem.units_in([*(own[0] for own in self.demands), None])
        self.idle = len(models)
        self.model_of_demand = {
            index: model for model, own in enumerate(self.demands) for index in own
        }
        self.quantities = np.array([*map(len, self.demands), 0])
        self.chains = np.array([*(chain for chain, _ in models), len(chains)])
        """Each model's chain. Idle slots have the last one, which costs nothing."""
        self.first_units = np.cumsum([0, *map(len, chains.values())])
        self._shares = np.array([share for chain in chains.values() for share, _ in chain])
        self.priorities = sorted({rule.priority for rule in problem.rules if rule.priority})
        self.level_count = 1 + len(self.priorities)

    def horizon(self, slot_count: int) -> Horizon:
        problem = self.problem
        return Horizon(
            self.models, self.quantities, problem.earlier, problem.first_slot, slot_count
        )

    def terms(self, slot_count: int, rules: Iterable[Rule] | None = None) -> list[Term]:
        """All that a line of this length pays for, but the level cost; the highest level first."""
        horizon = self.horizon(slot_count)
        terms = [
            Term(rule, self.level_of(rule), primitive)
            for rule in (self.problem.rules if rules is None else rules)
            for primitive in rule.primitives(horizon)
            if not isinstance(primitive, Windows) or len(primitive.starts)
        ]
        if slot_count > self.problem.unit_count:
            idle = np.arange(len(self.models)) == self.idle
            last_slot = np.array([[slot_count - 1], [slot_count], [0], [0], [UNGATED]])
            terms.append(Term(None, HARD, Windows(idle, *last_slot)))
        return sorted(terms, key=lambda term: term.level)

    def hard_terms(self, slot_count: int) -> list[Term]:
        return self.terms(slot_count, (rule for rule in self.problem.rules if rule.hard))

    def level_of(self, rule: Rule) -> int:
        return HARD if rule.priority is None else 1 + self.priorities.index(rule.priority)

    def ideals(self, slot_count: int) -> Floats:
        """Where each unit would like to be, counted from slot 0, chain after chain."""
        return np.asarray(self._shares * slot_count - 1)

    def level_cost(self, line: Integers) -> Floats:
        """Of one line, or of each row of a matrix."""
        ideals = self.ideals(line.shape[-1])
        places = np.argsort(self.chains[line], axis=-1, kind="stable")[..., : len(ideals)]
        return np.asarray(((places - ideals) ** 2).sum(axis=-1))

    def slot_costs(self, line: Integers) -> Floats:
        """What the unit in each slot adds to the level cost."""
        ideals = self.ideals(len(line))
        places = np.argsort(self.chains[line], kind="stable")[: len(ideals)]
        return np.bincount(places, (places - ideals) ** 2, len(line)).astype(np.float64)

    def score(self, terms: Iterable[Term], line: Integers) -> Score:
        costs = [0.0] * self.level_count
        for term in terms:
            costs[term.level] += int(term.primitive.cost(line))
        return (*costs, float(self.level_cost(line)))

    def line(self, slots: Slots) -> Integers:
        models = [self.idle if index is None else self.model_of_demand[index] for index in slots]
        return np.array(models, dtype=np.int64)

    def slots(self, line: Integers) -> tuple[int | None, ...]:
        """Demands that nothing tells apart get their slots in the order of their listing."""
        waiting = list(map(iter, self.demands))
        return tuple(
            None if model == self.idle else next(waiting[model]) for model in line.tolist()
        )
