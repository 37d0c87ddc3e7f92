"""Make a sequence valid, at the length that it has."""

from collections.abc import Callable

from solver import parameters
from solver.arrays import Integers
from solver.budget import Budget
from solver.incumbent import Incumbent
from solver.instance import HARD, Instance
from solver.local_search.acceptance import Scheduled
from solver.local_search.annealer import Annealer
from solver.local_search.objective import Objective
from solver.local_search.phase import Phase

Mend = Callable[[Integers, float], Integers]
"""From a sequence and an allowance of the budget: the least invalid sequence found."""


def aims_of(incumbent: Incumbent, slot_count: int) -> dict[int, float]:
    """For the tiers that rank above idle slots: what a sequence of this length has to reach."""
    tiers = range(incumbent.instance.first_soft_tier)
    if len(tiers) == 1:
        return {HARD: 0}
    shorter = incumbent.sequence is not None and slot_count < len(incumbent.sequence)
    costs = incumbent.score if shorter else incumbent.tier_bounds(slot_count)
    return {tier: costs[tier] for tier in tiers}


def mend(
    instance: Instance, aims: dict[int, float], sequence: Integers, budget: Budget, allowance: float
) -> Integers:
    """It keeps the sequence even at first, and gives that up bit by bit."""
    slot_count, until = len(sequence), budget.spent + allowance
    terms = instance.terms(slot_count, [rule for rule in instance.problem.rules if rule.hard])
    annealer = Annealer(Objective.of(instance, slot_count, terms), budget)
    first, last = parameters.EVENNESS_WHILE_MENDING
    evenness = {instance.tier_count: Scheduled(first, min(last, 20 / slot_count**2))}
    tiers = {tier: Scheduled(parameters.MENDING_WEIGHTS[1] / (1 + tier / 2)) for tier in aims}
    gentle = Phase(tiers | evenness, aims, at_violation=1, reach=parameters.NEAR)
    sequence = annealer.run(gentle, sequence, parameters.GENTLE_SHARE * allowance)
    hot, cold = parameters.MENDING_WEIGHTS
    tiers = {tier: Scheduled(hot, cold / (1 + tier / 2)) for tier in aims}
    free = Phase(tiers, aims, at_violation=parameters.AT_VIOLATION_WHILE_MENDING)
    return (
        sequence
        if annealer.has_reached(gentle)
        else annealer.run(free, sequence, until - budget.spent)
    )


def mender(incumbent: Incumbent) -> Mend:
    def mend_for_incumbent(sequence: Integers, allowance: float) -> Integers:
        aims = aims_of(incumbent, len(sequence))
        return mend(incumbent.instance, aims, sequence, incumbent.budget, allowance)

    return mend_for_incumbent
