"""Tasks that close the gap between the level cost and its bound, for a fixed number of slots."""

from collections.abc import Iterator

import numpy as np

from solver.column_generation import beam, master, rework
from solver.column_generation.descent import Descent
from solver.column_generation.stage import promising_stage

_COLDEST = 0.05
_COLD = 3.0
_SHARE_FOR_DIVES = 0.4


def raise_bound(descent: Descent) -> Iterator[None]:
    """Cool down, and in between let ever wider beams try for a proof."""
    budget, ascent, horizon = descent.budget, descent.ascent, descent.horizon
    context, seconds = descent.context, min(0.01, budget.limit / 500)
    while ascent.temperature > _COLDEST:
        before = ascent.bound
        yield from descent.settle()
        if ascent.temperature < _COLD or horizon.slot_count <= 30:
            descent.prove(beam.widest(horizon, descent.coupling, seconds))
            seconds *= 1.5
            yield
        if (
            ascent.temperature < 1
            and ascent.bound - before < (context.incumbent.score[-1] - before) / 20
        ):
            break
    # A wide gap cannot be closed, and is more likely to hide a better sequence.
    until = budget.spent + budget.left * (
        0.9 if ascent.bound > 0.85 * context.incumbent.score[-1] else 0.3
    )
    while 5 * seconds < until - budget.spent:
        climbing = budget.spent + seconds
        while budget.spent < climbing:
            ascent.climb(20, 0.0)
            context.raise_bound(horizon.slot_count, ascent.bound)
            yield
        if (left := until - budget.spent) <= 0:
            return
        seconds = 3 * seconds if 20 * seconds < left else 0.7 * left
        width = beam.widest(horizon, descent.coupling, seconds)
        descent.prove(width)
        yield
        if width == beam.widest(horizon, descent.coupling, np.inf):
            return


def improve(descent: Descent, helper: int) -> Iterator[None]:
    """Alternate between ever wider dives through the whole horizon and work on stretches of it."""
    budget, context = descent.budget, descent.context
    random = np.random.default_rng([budget.seed, helper])
    programme_is_due = helper == 0
    started, diving = budget.spent, 0.0
    while True:
        if programme_is_due and descent.stages[-1].temperature < _COLD:
            programme_is_due = False
            yield from _solve_programme(descent)
            continue
        stage = promising_stage(descent.stages, random)
        if descent.cooled_past_best and diving < _SHARE_FOR_DIVES * (budget.spent - started):
            before = budget.spent
            for patterns in rework.dive(descent, stage, min(0.1 + diving / 2, budget.left / 3)):
                if len(patterns) == descent.horizon.slot_count:
                    context.offer(patterns)
                yield
            diving += budget.spent - before
        else:
            rework.rework(descent, stage, random)
        yield


def _solve_programme(descent: Descent) -> Iterator[None]:
    horizon, budget = descent.horizon, descent.budget.portion(descent.budget.limit / 8)
    limits, reach = master.ratio_limits(horizon), descent.stages[-1].reach
    for bound in master.linear_bounds(
        horizon.counts, horizon.ideal, horizon.slot_count, limits, budget, reach
    ):
        descent.context.raise_bound(horizon.slot_count, bound)
        yield
