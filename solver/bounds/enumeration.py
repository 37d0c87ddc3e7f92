"""Every valid start of a sequence, one slot longer at a time, for as long as there are few."""

import math
from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats, Integers
from solver.bounds.counting import lasting_deadlines
from solver.budget import Budget
from solver.instance import HARD, Instance, Term


@dataclass(frozen=True)
class Enumeration:
    fewest_slots: int
    best: Integers | None = None
    """The optimal sequence, if the enumeration got that far."""
    refuted: bool = False
    """No sequence of any length is valid."""


def enumerate_sequences(
    instance: Instance, most_idle: int | None, budget: Budget, *, cells: int
) -> Enumeration:
    """`most_idle` is known to suffice, or all that is allowed. `cells` limits the effort."""
    problem = instance.problem
    early_rules = [rule for rule in problem.rules if rule.hard and not rule.judges_whole_horizon]
    due = lasting_deadlines(instance)
    starts = np.zeros((1, 0), np.int64)
    left = instance.quantities[None, :].copy()
    # Shortage ranks before idle slots, so more of those may be better.
    unlimited = most_idle is None or (problem.allow_shortage and problem.allow_idle)
    left[0, instance.idle] = cells if unlimited else most_idle
    best, least_shortage, fewest_slots = None, math.inf, 0
    while len(starts):
        slot_count = starts.shape[1] + 1
        if best is None:
            fewest_slots = slot_count
        rows, classes = np.nonzero(left)
        effort = (len(rows) + 500) * (slot_count + len(due)) * (1 + len(problem.rules))
        cells -= effort
        if cells < 0 or budget.exhausted:
            return Enumeration(fewest_slots)
        budget.charge(effort * 1e-8)
        starts, left = np.c_[starts[rows], classes], left[rows]
        left[np.arange(len(rows)), classes] -= 1
        terms = [term for term in instance.terms(slot_count, early_rules) if term.rule]
        costs = _costs(instance, terms, starts)
        valid = (costs[HARD] == 0) & ~left[:, due < slot_count].any(axis=1)
        complete = ~left[:, : instance.idle].any(axis=1)
        shortage, found = _best_of(instance, starts[valid & complete])
        if shortage < least_shortage:
            best, least_shortage = found, shortage
        goes_on = valid & ~complete & (_shortage(instance, costs) < least_shortage)
        starts, left = starts[goes_on], left[goes_on]
    return Enumeration(fewest_slots, best, refuted=best is None)


def _costs(instance: Instance, terms: list[Term], sequences: Integers) -> Floats:
    """By tier and sequence."""
    costs = np.zeros((instance.tier_count, len(sequences)))
    for term in terms:
        costs[term.tier] += term.cost(sequences)
    return costs.round(6)


def _shortage(instance: Instance, costs: Floats) -> Floats:
    return np.asarray(costs[HARD + 1 : instance.first_soft_tier].sum(axis=0))


def _best_of(instance: Instance, sequences: Integers) -> tuple[float, Integers | None]:
    """The best valid one, after its shortage."""
    if not len(sequences):
        return math.inf, None
    costs = _costs(instance, instance.terms(sequences.shape[1]), sequences)
    best = np.lexsort((instance.evenness_cost(sequences), *costs[::-1]))[0]
    if costs[HARD, best]:
        return math.inf, None
    return float(_shortage(instance, costs)[best]), np.asarray(sequences[best])
