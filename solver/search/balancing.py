"""A start for levelling parts, in which no part strays far. It knows no rule."""

import numpy as np

from solver.arrays import Integers
from solver.instance import Instance


def balanced_sequence(instance: Instance, rng: np.random.Generator) -> Integers:
    """Moves between near slots would take long to undo a drift over thousands of them.

    Each pass deals every pair of neighbours to a front and a back half, whichever way keeps the two
    halves' uses closer. That about halves the drift.
    """
    uses = instance.part_uses * np.sqrt(instance.part_weights)
    sequence = rng.permutation(np.repeat(np.arange(len(instance.classes)), instance.quantities))
    pairs = len(sequence) // 2
    for _ in range(len(sequence).bit_length()):
        ones, others = sequence[: pairs * 2 : 2], sequence[1 : pairs * 2 : 2]
        lead, turned = np.zeros(uses.shape[1]), np.zeros(pairs, np.bool_)
        for pair, difference in enumerate(uses[ones] - uses[others]):
            turned[pair] = lead @ difference > 0
            lead += -difference if turned[pair] else difference
        front, back = np.where(turned, others, ones), np.where(turned, ones, others)
        sequence = np.concatenate([front, sequence[2 * pairs :], back[::-1]])
    return sequence
