"""A sequence's costs, with bounds that take no search and no compiled code."""

from dataclasses import replace

from solver.bounds.counting import count
from solver.bounds.parts import rounding_bound
from solver.bounds.sorting import sorted_cost
from solver.bounds.tiers import tier_bounds
from solver.incumbent import meets
from solver.instance import Instance
from solver.problem import Problem, Slots
from solver.solution import SoftBound, Solution
from solver.verifier import level_cost, soft_scores


def assess(problem: Problem, slots: Slots, seconds: float = 0.0) -> Solution:
    """The bounds are true of any `slots` that hold the problem's units and keep its hard rules."""
    instance, slot_count = Instance(problem), len(slots)
    idle_slots = idle_bound = slot_count - problem.unit_count
    if idle_slots:
        hard = Instance(
            replace(problem, rules=[r for r in problem.rules if r.hard]), levelled=False
        )
        idle_bound = min(count(hard).fewest_slots - problem.unit_count, idle_slots)
    cost = level_cost(problem, slots)
    bound = sorted_cost(instance.ideals(slot_count) + 1, slot_count)
    amounts = soft_scores(problem, slots)
    paying = [rule for rule in problem.rules if rule.priority and amounts[rule.priority]]
    bounds = tier_bounds(instance, instance.terms(slot_count, paying), slot_count)
    soft_bounds = tuple(
        SoftBound(priority, amount, min(least, amount))
        for (priority, amount), least in zip(
            amounts.items(), bounds[instance.first_soft_tier :], strict=True
        )
    )
    parts_bound, is_even = None, meets(cost, bound)
    if instance.levels_parts:
        parts_cost = float(instance.parts_cost(instance.sequence(slots)))
        parts_bound = min(rounding_bound(instance, slot_count), parts_cost)
        is_even = meets(parts_cost, parts_bound)
    proven = (
        is_even
        and idle_bound == idle_slots
        and all(meets(tier.amount, tier.lower_bound) for tier in soft_bounds)
        and not any(instance.score(instance.sequence(slots))[: instance.first_soft_tier])
    )
    bound = cost if meets(cost, bound) else bound
    return Solution(
        tuple(slots),
        "optimal" if proven else "feasible",
        cost,
        bound,
        idle_bound,
        seconds,
        soft_bounds,
        parts_bound,
    )
