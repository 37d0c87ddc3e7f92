"""The use of each part that a search for steady parts aims at.

It is the even pace, less what the part is ahead at the seam. Lengths are measured in intervals:
the slots from one use of the part to the next.
"""

import numpy as np

from solver.arrays import Floats, Integers
from solver.problem import Problem

REACH = 500
"""How many earlier slots are read."""
_INTERVALS_READ = 3
_INTERVALS_TO_CATCH_UP = 6
_MOST_USES_CARRIED = 2
"""So that catching up never changes a part's rate by more than a third."""


def even_pace(totals: Floats, slot_count: int) -> Floats:
    """By slots passed, from 0, and by part. `totals` is what the whole horizon uses."""
    return np.outer(np.arange(slot_count + 1) / max(slot_count, 1), totals)


def carry(problem: Problem, uses: Floats, quantities: Integers, slot_count: int) -> Floats:
    """By slots passed and by part: what is left of its lead at the seam. `uses` is by class."""
    unit_count = int(quantities.sum())
    earlier = [unit for unit in problem.earlier[-REACH:] if unit][::-1][:unit_count]
    if not problem.carry_parts or not earlier:
        return np.zeros((slot_count + 1, uses.shape[1]))
    recent = np.array([[part.use(unit) for part in problem.parts_used] for unit in earlier])
    rates, sizes = quantities @ uses / unit_count, np.ptp(uses, axis=0)
    # Of a part that nearly every unit has, it is the gaps that are rare.
    rarity = np.minimum(rates - uses.min(axis=0), uses.max(axis=0) - rates)
    intervals = np.maximum(sizes / np.maximum(rarity, 1e-9), 1)
    lengths = np.minimum(np.rint(_INTERVALS_READ * intervals), len(earlier) + 1)
    read = np.arange(1, len(earlier) + 1)[:, np.newaxis] < lengths

    def lead_over(rates: Floats) -> Floats:
        """The distance at the seam less its recent mean, which needs no origin."""
        return np.asarray(((recent - rates).cumsum(axis=0) * read).sum(axis=0) / lengths)

    # A change of the mix is no lead, so a part must be ahead of its former rate as well.
    span = min(unit_count, REACH)
    former = (recent.sum(axis=0) + (span - len(earlier)) * rates) / span
    lead = np.median([lead_over(rates), lead_over(former), 0 * rates], axis=0)
    lead = np.clip(lead, -_MOST_USES_CARRIED * sizes, _MOST_USES_CARRIED * sizes)
    catching_up = np.minimum(_INTERVALS_TO_CATCH_UP * intervals, max(slot_count, 1))
    left = np.maximum(1 - np.arange(slot_count + 1)[:, np.newaxis] / catching_up, 0)
    return np.asarray(np.round(lead, 9) * left)
