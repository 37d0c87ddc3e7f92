"""Tasks that close the gap between the level cost and its bound, for a fixed number of slots."""

from collections.abc import Iterator

import numpy as np

from solver.level import beam, master, rework
from solver.level.ascent import K
from solver.level.descent import Descent

_COLDEST = 0.05
_COLD = 3.0


def raise_bound(descent: Descent) -> Iterator[None]:
    """Cool down, and in between let ever wider beams try for a proof."""
    budget, ascent, horizon = descent.budget, descent.ascent, descent.horizon
    seconds = min(0.01, budget.limit / 500)
    while ascent.temperature > _COLDEST:
        yield from descent.settle()
        if ascent.temperature < _COLD or horizon.slot_count <= 30:
            descent.prove(beam.widest(horizon, descent.coupling, seconds))
            seconds *= 1.5
            yield
    for _ in range(4):
        until = budget.spent + min(budget.left / 5, 3 * seconds)
        while budget.spent < until:
            ascent.climb(20, 0.0)
            descent.record.raise_bound(horizon.slot_count, ascent.bound)
            yield
        seconds = min(3 * seconds, budget.left / 2)
        descent.prove(beam.widest(horizon, descent.coupling, seconds))
        yield


def improve(descent: Descent, helper: int) -> Iterator[None]:
    """Alternate between ever wider dives through the whole horizon and work on stretches of it."""
    budget, record = descent.budget, descent.record
    random = np.random.default_rng([budget.seed, helper])
    programme_is_due = helper == 0
    started, diving = budget.spent, 0.0
    while True:
        if programme_is_due and descent.stages[-1].temperature < _COLD:
            programme_is_due = False
            yield from _solve_programme(descent)
        elif descent.cooled_past_best and diving < K("DIVE", 0.4) * (budget.spent - started):
            before, stage = budget.spent, rework.choose_stage(descent.stages, random)
            for patterns in rework.dive(descent, stage, min(0.1 + diving / 2, budget.left / 3)):
                if len(patterns) == descent.horizon.slot_count:
                    record.offer(patterns)
                yield
            diving += budget.spent - before
        else:
            rework.rework(descent, random)
        yield


def _solve_programme(descent: Descent) -> Iterator[None]:
    horizon, budget = descent.horizon, descent.budget.portion(descent.budget.limit / 8)
    limits, reach = master.ratio_limits(horizon), descent.stages[-1].reach
    for bound in master.linear_bounds(
        horizon.counts, horizon.ideal, horizon.slot_count, limits, budget, reach
    ):
        descent.record.raise_bound(horizon.slot_count, bound)
        yield
