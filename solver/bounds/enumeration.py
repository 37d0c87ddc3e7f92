"""Every valid start of a line, one slot longer at a time, for as long as there are few."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Integers
from solver.bounds.counting import lasting_deadlines
from solver.budget import Budget
from solver.instance import HARD, Instance


@dataclass(frozen=True)
class Enumeration:
    fewest_slots: int
    best: Integers | None = None
    """The optimal line, if the enumeration got that far."""
    refuted: bool = False
    """No line of any length is valid."""


def enumerate_sequences(
    instance: Instance, most_idle: int | None, budget: Budget, *, cells: int
) -> Enumeration:
    """`most_idle` is known to suffice, or all that is allowed. `cells` limits the effort."""
    problem = instance.problem
    early_rules = [rule for rule in problem.rules if rule.hard and not rule.judges_whole_horizon]
    due = lasting_deadlines(instance)
    starts = np.zeros((1, 0), np.int64)
    left = instance.quantities[None, :].copy()
    left[0, instance.idle] = cells if most_idle is None else most_idle
    while True:
        slot_count = starts.shape[1] + 1
        rows, models = np.nonzero(left)
        effort = (len(rows) + 500) * (slot_count + len(due)) * (1 + len(problem.rules))
        cells -= effort
        if cells < 0 or budget.exhausted:
            return Enumeration(slot_count)
        budget.charge(effort * 1e-8)
        starts, left = np.c_[starts[rows], models], left[rows]
        left[np.arange(len(rows)), models] -= 1
        valid = ~left[:, due < slot_count].any(axis=1)
        for term in instance.terms(slot_count, early_rules):
            if term.rule:
                valid &= term.primitive.cost(starts) == 0
        complete = ~left[:, : instance.idle].any(axis=1)
        if (best := _best_of(instance, starts[valid & complete])) is not None:
            return Enumeration(slot_count, best)
        starts, left = starts[valid & ~complete], left[valid & ~complete]
        if not len(starts):
            return Enumeration(slot_count, refuted=True)


def _best_of(instance: Instance, lines: Integers) -> Integers | None:
    if not len(lines):
        return None
    costs = np.zeros((instance.tier_count, len(lines)))
    for term in instance.terms(lines.shape[1]):
        costs[term.tier] += term.primitive.cost(lines)
    best = np.lexsort((instance.level_cost(lines), *costs[::-1]))[0]
    return None if costs[HARD, best] else np.asarray(lines[best])
