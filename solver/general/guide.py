"""A start, and bounds, from the search for plain ratio rules, which levels far better."""

from solver.arrays import Integers
from solver.column_generation.api import warm_start
from solver.general.crew import Workshop
from solver.general.shortening import mend, resized
from solver.incumbent import Incumbent

_SHARE = 0.45
_SHARE_BEFORE_OTHER_AIMS = 0.1
"""Soft rules that the guide cannot follow will undo most of its levelling."""
_SHARE_FOR_MENDING = 0.1


def follow_guide(workshop: Workshop, incumbent: Incumbent) -> Integers | None:
    """Offer the guide's line, mended. Returns it even if it is not valid yet."""
    instance, budget, problem = incumbent.instance, workshop.budget, incumbent.instance.problem
    soft = [rule for rule in problem.rules if not rule.hard]
    follows = all(rule.nearest_ratio() for rule in soft)
    attempts = [(False, _SHARE if follows else _SHARE_BEFORE_OTHER_AIMS)]
    if soft and follows and not any(incumbent.tier_bounds(incumbent.fewest_slots)):
        attempts.insert(0, (True, _SHARE * 0.8))
    line = None
    for with_soft, share in attempts:
        found = warm_start(incumbent, budget.portion(budget.left * share), soft=with_soft)
        if found is None:
            continue
        suffices = len(found) <= incumbent.fewest_slots
        if not problem.allow_idle:
            found = resized(found, instance.idle, problem.unit_count)
        elif suffices or with_soft:
            found = resized(found, instance.idle, incumbent.fewest_slots)
        line = mend(workshop, instance, found, budget.left * _SHARE_FOR_MENDING)
        incumbent.offer(line)
        if suffices:
            break
    return line
