"""Local search: take a stretch of the best sequence and sequence it anew, with duals of its own."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solver.arrays import Integers
from solver.column_generation import beam
from solver.column_generation.ascent import Ascent
from solver.column_generation.descent import Descent
from solver.column_generation.relaxation import Relaxation
from solver.column_generation.stage import Stage

_SHORTEST_STRETCH = 40
_LONGEST_STRETCH = 400
_SETTLED = 0.2


def rework(descent: Descent, stage: Stage, random: np.random.Generator) -> None:
    """If the context is one slot longer than the descent's horizon, an idle slot has to go."""
    context, slot_count = descent.context, descent.horizon.slot_count
    patterns = context.best
    surplus = len(patterns) - slot_count
    if surplus not in (0, 1):
        return
    lengths = np.log(np.minimum((_SHORTEST_STRETCH, _LONGEST_STRETCH), slot_count))
    length = round(np.exp(random.uniform(*lengths)))
    places = np.flatnonzero(patterns == context.chains.stations.idle) if surplus else slot_count
    start = int(random.choice(places)) - int(random.integers(length))
    start = max(0, min(start, slot_count - length))
    before, after = patterns[:start], patterns[start + length + surplus :]
    seconds = min(descent.budget.limit / 50, 4e-4 * length) * np.exp(random.uniform(-1, 1))
    outcome, _ = _search_between(descent, stage, before, after, seconds)
    if outcome.complete:
        context.offer(np.concatenate((before, outcome.patterns, after)))


def dive(descent: Descent, stage: Stage, seconds: float) -> Iterator[Integers]:
    """Keep the first third of a beam's result and search the rest again. Yields each result.

    Duals know the demand on average only. New ones, for what is really left, see the end better.
    """
    slot_count = descent.horizon.slot_count
    kept = nothing = np.empty(0, np.int64)
    while not descent.budget.exhausted:
        share = seconds * (1 - len(kept) / slot_count) / 3
        outcome, stage = _search_between(descent, stage, kept, nothing, share)
        yield np.concatenate((kept, outcome.patterns))
        if len(outcome.patterns) < _SHORTEST_STRETCH:
            return
        kept = np.concatenate((kept, outcome.patterns[: len(outcome.patterns) // 3]))


def _search_between(
    descent: Descent, stage: Stage, before: Integers, after: Integers, seconds: float
) -> tuple[beam.Outcome, Stage]:
    """Also returns the stage with the multipliers that were used."""
    coupling, budget = descent.coupling, descent.budget
    part, units = descent.horizon.part(before, after)
    slots = slice(len(before), len(before) + part.slot_count)
    relaxation = Relaxation(part, coupling, budget, stage.reach[:, units] - len(before))
    ascent = Ascent(relaxation, budget, stage.temperature, stage.multipliers[slots])
    for _ in range(2):
        if ascent.mismatch > _SETTLED:
            ascent.climb(8, _SETTLED)
    guide = relaxation.guide(ascent.multipliers, stage.temperature, beam.LEEWAY)
    outcome = beam.search(part, coupling, guide, beam.widest(part, coupling, seconds), budget)
    multipliers, reach = stage.multipliers.copy(), stage.reach.copy()
    multipliers[slots], reach[:, units] = ascent.multipliers, relaxation.reach + len(before)
    return outcome, replace(stage, multipliers=multipliers, reach=reach)
