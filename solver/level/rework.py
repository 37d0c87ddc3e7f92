"""Local search: take a stretch of the best sequence and sequence it anew, with duals of its own."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solver.arrays import Floats, Integers
from solver.budget import Budget
from solver.level import beam
from solver.level.ascent import Ascent, K
from solver.level.coupling import Coupling
from solver.level.descent import Descent, Stage
from solver.level.horizon import Horizon
from solver.level.relaxation import Relaxation

_SHORTEST_STRETCH = 40
_SETTLED = 0.1


def rework(descent: Descent, random: np.random.Generator) -> None:
    record, budget, horizon = descent.record, descent.budget, descent.horizon
    patterns, slot_count = record.patterns, horizon.slot_count
    stage = choose_stage(descent.stages, random)
    longest = min(slot_count, K("LONG", 400))
    length = int(np.exp(random.uniform(np.log(min(_SHORTEST_STRETCH, longest)), np.log(longest))))
    middle = int(random.integers(slot_count))
    start = max(0, min(middle - length // 2, slot_count - length))
    before, after = patterns[:start], patterns[start + length :]
    seconds = min(budget.limit / 50, length * K("EFF", 4e-4)) * np.exp(random.uniform(-1, 1))
    outcome, _ = _search_between(descent, stage, before, after, seconds)
    if outcome.complete:
        record.offer(np.concatenate((before, outcome.patterns, after)))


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


def choose_stage(stages: list[Stage], random: np.random.Generator) -> Stage:
    """One near the temperature at which beams do best."""
    costs = np.array([stage.cost for stage in stages])
    best = np.flatnonzero(costs <= costs.min() * 1.0002)[0] if np.isfinite(costs.min()) else len(stages) - 1
    return stages[int(np.clip(best + random.integers(K("LO", -1), K("HI", 4)), 0, len(stages) - 1))]


def _search_between(
    descent: Descent, stage: Stage, before: Integers, after: Integers, seconds: float
) -> tuple[beam.Outcome, Stage]:
    """Also returns the stage with the multipliers that were used."""
    coupling, budget = descent.coupling, descent.budget
    part, units = descent.horizon.part(before, after)
    slots = slice(len(before), len(before) + part.slot_count)
    relaxation = Relaxation(part, coupling, budget, stage.reach[:, units] - len(before))
    ascent = Ascent(relaxation, budget, stage.temperature, stage.multipliers[slots])
    for _ in range(int(K("RND", 2))):
        if ascent.mismatch > _SETTLED:
            ascent.climb(8, _SETTLED)
    guide = relaxation.guide(ascent.multipliers, stage.temperature, beam.LEEWAY)
    outcome = beam.search(part, coupling, guide, beam.widest(part, coupling, seconds), budget)
    multipliers, reach = stage.multipliers.copy(), stage.reach.copy()
    multipliers[slots], reach[:, units] = ascent.multipliers, relaxation.reach + len(before)
    return outcome, replace(stage, multipliers=multipliers, reach=reach)
