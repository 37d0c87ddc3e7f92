"""Large neighbourhood search: sequence a segment anew, with multipliers of its own."""

from collections.abc import Iterator

import numpy as np

from solver import parameters
from solver.arrays import Integers
from solver.column_generation import beam
from solver.column_generation.ascent import Ascent
from solver.column_generation.cooling import Cooling, Stage
from solver.column_generation.relaxation import Relaxation


def resequence(cooling: Cooling, stage: Stage, rng: np.random.Generator) -> None:
    """If the incumbent is one slot longer than the cooled horizon, an idle slot has to go."""
    context, slot_count = cooling.context, cooling.segment.slot_count
    sequence = context.best
    if (surplus := len(sequence) - slot_count) not in (0, 1):
        return
    length = round(np.exp(rng.uniform(*np.log(np.minimum(parameters.SEGMENT_SLOTS, slot_count)))))
    places = np.flatnonzero(sequence == context.chains.stations.idle) if surplus else slot_count
    start = max(0, min(int(rng.choice(places)) - int(rng.integers(length)), slot_count - length))
    before, after = sequence[:start], sequence[start + length + surplus :]
    longest = cooling.budget.limit * parameters.SHARE_FOR_A_SEGMENT
    seconds = min(longest, parameters.SEGMENT_SECONDS_A_SLOT * length) * np.exp(rng.uniform(-1, 1))
    outcome, _ = _search_between(cooling, stage, before, after, seconds)
    if outcome.complete:
        context.offer(np.concatenate((before, outcome.sequence, after)))


def dive(cooling: Cooling, stage: Stage, seconds: float) -> Iterator[Integers]:
    """Keep the first third of a beam's result and search the rest again. Yields each result.

    Duals know the demand on average only. New ones, for what is really left, see the end better.
    """
    kept = nothing = np.empty(0, np.int64)
    while not cooling.budget.exhausted:
        share = seconds * (1 - len(kept) / cooling.segment.slot_count) / 3
        outcome, stage = _search_between(cooling, stage, kept, nothing, share)
        yield np.concatenate((kept, outcome.sequence))
        if len(outcome.sequence) < parameters.SEGMENT_SLOTS[0]:
            return
        kept = np.concatenate((kept, outcome.sequence[: len(outcome.sequence) // 3]))


def _search_between(
    cooling: Cooling, stage: Stage, before: Integers, after: Integers, seconds: float
) -> tuple[beam.Outcome, Stage]:
    """Also returns the stage with the multipliers that were used."""
    coupling, budget = cooling.coupling, cooling.budget
    part, units = cooling.segment.between(before, after)
    slots = slice(len(before), len(before) + part.slot_count)
    relaxation = Relaxation(part, coupling, budget, stage.support[:, units] - len(before))
    ascent = Ascent(relaxation, budget, stage.temperature, stage.multipliers[slots])
    for steps in parameters.STEPS_FOR_A_SEGMENT:
        if ascent.disagreement > parameters.DISAGREEMENT_IN_A_SEGMENT:
            ascent.climb(steps, parameters.DISAGREEMENT_IN_A_SEGMENT)
    to_go = relaxation.cost_to_go(ascent.multipliers, stage.temperature)
    outcome = beam.search(part, coupling, to_go, beam.widest(part, coupling, seconds), budget)
    multipliers, support = stage.multipliers.copy(), stage.support.copy()
    multipliers[slots], support[:, units] = ascent.multipliers, relaxation.support + len(before)
    return outcome, Stage(stage.temperature, multipliers, support)
