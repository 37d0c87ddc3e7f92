"""Lower bounds on what the soft rules, and a shortage, cost in a horizon of a given length."""

from collections.abc import Sequence

from solver.instance import HARD, Instance, Term


def tier_bounds(instance: Instance, terms: Sequence[Term], slot_count: int) -> list[float]:
    """No valid sequence of this length pays less, tier by tier. A rule's terms come together."""
    bounds, horizon = [0.0] * instance.tier_count, instance.horizon(slot_count)
    rules = {}
    for term in terms:
        if term.rule and term.tier != HARD:
            least = term.primitive.least_cost(instance.quantities, slot_count)
            bounds[term.tier] += term.weight * least
            rules[id(term.rule)] = term.rule, term.tier
    for rule, tier in rules.values():
        obstacle = rule.obstacle(horizon)
        shortfall = (obstacle and obstacle.shortfall) or 0
        bounds[tier] += rule.weight * (shortfall + rule.least_cost(horizon, instance.problem.rules))
    return [round(bound, 6) for bound in bounds]
