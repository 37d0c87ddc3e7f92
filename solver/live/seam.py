"""End a horizon so that the units which come next can follow it."""

import math
from dataclasses import replace

import numpy as np

from solver import parameters
from solver.arrays import Integers
from solver.budget import Budget
from solver.instance import HARD, SHORTAGE, Instance
from solver.live.horizon import cut_to
from solver.live.order import slots_like
from solver.live.pool import FIRST_SOFT, MAXIMUMS_AHEAD, MINIMUMS_AHEAD, Pool
from solver.local_search.acceptance import Acceptance, Scheduled
from solver.local_search.annealer import Annealer
from solver.local_search.phase import Phase
from solver.problem import Problem, Slots
from solver.search.solving import search
from solver.solution import BlockedError

_AHEAD = (MINIMUMS_AHEAD, MAXIMUMS_AHEAD)
_SHARE = 0.3
"""Of the time, for each of three passes."""


def eased(problem: Problem, slots: Slots, following: Integers, budget: Budget) -> Slots:
    """The same units in as many slots, rearranged only if that is better for `following`.

    It is better if they lack less of the minimums, or else need fewer idle slots. `following` has a
    demand for each unit. Both are one sequence in which no unit crosses the seam.
    """
    own = np.array([index for index in slots if index is not None], np.int64)
    labels = [problem.variant_of(problem.demands[index].unit) for index in own.tolist()]
    units, seam = np.append(own, following), len(slots)
    pool = Pool(problem, problem.rules, units, [*labels, *[None] * len(following)], len(following))
    lots = iter(pool.lots.tolist())
    previous = [None if index is None else next(lots) for index in slots]
    horizon = pool.sequence(previous)
    sequence = np.append(horizon, pool.spread(pool.unit_classes[len(own) :]))
    order = horizon[horizon != pool.idle]
    annealer = Annealer(pool.objective(seam, len(sequence), [], order), budget)

    mending = Scheduled(*parameters.MENDING_WEIGHTS)
    aims: dict[int, float] = dict.fromkeys(_AHEAD, 0)
    focus, ahead = parameters.AT_VIOLATION_WHILE_MENDING, range(seam, len(sequence))
    later = Phase(dict.fromkeys(_AHEAD, mending), aims, movable=ahead, at_violation=focus)
    effort = min(_SHARE * budget.left, 4 * parameters.REPAIR_EFFORT * len(sequence) ** 0.5)
    sequence = annealer.run(later, sequence, effort)
    if annealer.has_reached(later):
        return slots
    before = [annealer.score[tier] for tier in _AHEAD]

    weights = Scheduled(*parameters.SEAM_ORDER)
    tiers: dict[int, Acceptance] = dict.fromkeys((HARD, SHORTAGE, *_AHEAD), mending)
    for rank, tier in enumerate(range(FIRST_SOFT, pool.last_tier)):
        tiers[tier] = weights.times(parameters.SOFT_BESIDE_ORDER ** (rank + 1))
    both = Phase(tiers | {pool.last_tier: weights}, seam=seam, at_violation=focus)
    sequence = annealer.run(both, sequence, effort)
    after = [annealer.score[tier] for tier in _AHEAD]
    if after >= before:
        return slots
    # More time alone may have helped, so the horizon as it was gets the same chance.
    annealer.run(later, np.append(horizon, sequence[seam:]), effort)
    if after >= [annealer.score[tier] for tier in _AHEAD]:
        return slots
    lots_in_slots = slots_like(pool, sequence, previous)[:seam]
    result = tuple(None if lot is None else int(pool.backlog_demands[lot]) for lot in lots_in_slots)
    instance = Instance(replace(problem, level="variants"), levelled=False)
    new, old = (instance.score(instance.sequence(each)) for each in (result, slots))
    if new[: instance.first_soft_tier] > old[: instance.first_soft_tier]:
        return slots
    if any(after) and not any(rule.shortfall_per_unit for rule in problem.rules if rule.hard):
        # Fewer windows may be overloaded and yet as many idle slots be needed.
        idle_slots = [
            _idle_slots_after(problem, each, following, budget) for each in (result, slots)
        ]
        return result if idle_slots[0] < idle_slots[1] else slots
    return result


def _idle_slots_after(problem: Problem, slots: Slots, following: Integers, budget: Budget) -> float:
    """As few as a short search finds."""
    ahead = Problem(
        cut_to(problem, following).demands,
        [rule for rule in problem.rules if rule.hard],
        [*problem.earlier, *problem.units_in(slots)],
        problem.first_slot + len(slots),
    )
    try:
        return search(
            ahead, budget.portion(_SHARE * budget.limit / 2), shortest_only=True
        ).idle_slots
    except BlockedError:
        return math.inf
