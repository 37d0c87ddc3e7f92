"""Tasks that close the gap between the level cost and its bound, for a fixed number of slots."""

import numpy as np

from solver import parameters
from solver.column_generation import beam
from solver.column_generation.cooling import Cooling
from solver.column_generation.linear_bound import raise_linear_bound
from solver.column_generation.resequencing import dive, resequence
from solver.workers import Task


def raise_bound(cooling: Cooling) -> Task:
    """Cool down, and in between let ever wider beams try for a proof."""
    budget, ascent, segment = cooling.budget, cooling.ascent, cooling.segment
    incumbent, seconds = cooling.context.incumbent, min(0.01, budget.limit / 500)
    while ascent.temperature > parameters.COLDEST_MULTIPLIERS:
        before = ascent.bound
        yield from cooling.next_stage()
        if ascent.temperature < parameters.COLD_MULTIPLIERS or segment.slot_count <= 30:
            cooling.prove(beam.widest(segment, cooling.coupling, seconds))
            seconds *= 1.5
            yield
        if ascent.temperature < 1 and ascent.bound - before < (incumbent.score[-1] - before) / 20:
            break
    cooling.raise_bound(last=True)
    is_near = ascent.bound > (1 - parameters.GAP_FOR_A_PROOF) * incumbent.score[-1]
    share = parameters.SHARES_FOR_A_PROOF[is_near and cooling.context.chains.is_exact]
    until = budget.spent + budget.left * share
    while 5 * seconds < until - budget.spent:
        climbing = budget.spent + seconds
        while budget.spent < climbing:
            ascent.climb(parameters.STEPS_BEFORE_A_PROOF, 0.0)
            cooling.raise_bound()
            yield
        if (left := until - budget.spent) <= 0:
            return
        seconds = 3 * seconds if 20 * seconds < left else 0.7 * left
        width = beam.widest(segment, cooling.coupling, seconds)
        cooling.prove(width)
        yield
        if width == beam.widest(segment, cooling.coupling, np.inf):
            return


def improve(cooling: Cooling, worker: int) -> Task:
    """Alternate between ever wider dives and resequencing. Worker 0 also solves the paper's LP."""
    budget, context = cooling.budget, cooling.context
    rng = np.random.default_rng([budget.seed, worker])
    program_is_due, started, diving = worker == 0, budget.spent, 0.0
    while True:
        if program_is_due and cooling.stages[-1].temperature < parameters.COLD_MULTIPLIERS:
            program_is_due = False
            support = cooling.stages[-1].support[:, np.argsort(context.chains.units)]
            portion = budget.portion(budget.limit * parameters.SHARE_FOR_LINEAR_PROGRAM)
            yield from raise_linear_bound(context.incumbent, portion, support)
            continue
        stage, before = cooling.promising_stage(rng), budget.spent
        if cooling.cooled_past_best and diving < parameters.SHARE_FOR_DIVES * (before - started):
            for sequence in dive(cooling, stage, min(0.1 + diving / 2, budget.left / 3)):
                if len(sequence) == cooling.segment.slot_count:
                    context.offer(sequence)
                yield
            diving += budget.spent - before
        else:
            resequence(cooling, stage, rng)
        yield
