"""A problem as the general search sees it: a few models of unit, and terms that price a line."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np

from solver.problem import Problem, Slots
from solver.rules.base import Rule
from solver.rules.primitives import UNGATED, Horizon, Integers, Primitive, Windows
from solver.unit import Unit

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
    """Demands of one variant that no rule tells apart share a model. The last model is idle."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        groups: dict[Hashable, list[int]] = {}
        for index, demand in enumerate(problem.demands):
            if demand.quantity:
                traits = tuple(rule.trait(demand.unit) for rule in problem.rules)
                groups.setdefault((problem.variant_of(demand.unit), traits), []).append(index)
        self.demands = list(groups.values())
        units = [problem.demands[own[0]].unit for own in self.demands]
        self.models: list[Unit | None] = [*units, None]
        self.idle = len(units)
        self.model_of_demand = {
            index: model for model, own in enumerate(self.demands) for index in own
        }
        quantities = [sum(problem.demands[index].quantity for index in own) for own in self.demands]
        self.quantities = np.array([*quantities, 0])
        numbers: dict[Hashable, int] = {}
        variants = [numbers.setdefault(problem.variant_of(unit), len(numbers)) for unit in units]
        self.variants = np.array([*variants, len(numbers)])
        """Each model's variant. Idle slots have the last one, which costs nothing."""
        self.variant_sizes = np.bincount(self.variants, self.quantities).astype(np.int64)[:-1]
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

    def ideals(self, slot_count: int) -> np.typing.NDArray[np.float64]:
        """Where each unit would like to be, counted from slot 0, variant after variant."""
        sizes = np.repeat(self.variant_sizes, self.variant_sizes)
        ranks = np.arange(len(sizes)) - np.repeat(self.variant_sizes.cumsum(), self.variant_sizes)
        return np.asarray((ranks + sizes + 0.5) * slot_count / sizes - 1)

    def level_cost(self, line: Integers) -> np.typing.NDArray[np.float64]:
        """Of one line, or of each row of a matrix."""
        ideals = self.ideals(line.shape[-1])
        places = np.argsort(self.variants[line], axis=-1, kind="stable")[..., : len(ideals)]
        return np.asarray(((places - ideals) ** 2).sum(axis=-1))

    def score(self, terms: Iterable[Term], line: Integers) -> Score:
        costs = [0.0] * self.level_count
        for term in terms:
            costs[term.level] += int(term.primitive.cost(line))
        return (*costs, float(self.level_cost(line)))

    def line(self, slots: Slots) -> Integers:
        models = [self.idle if index is None else self.model_of_demand[index] for index in slots]
        return np.array(models, dtype=np.int64)

    def slots(self, line: Integers) -> tuple[int | None, ...]:
        """The demands of one model get its slots in the order in which they are listed."""
        demands = self.problem.demands
        waiting = [
            iter([index for index in own for _ in range(demands[index].quantity)])
            for own in self.demands
        ]
        return tuple(
            None if model == self.idle else next(waiting[model]) for model in line.tolist()
        )
