"""A block goes elsewhere, turned round or not, and the units between close up."""

from solver.arrays import Integers
from solver.local_search.compiling import step
from solver.local_search.move import Move
from solver.local_search.moves.blocks import BATCH_END, BLOCKS, batch_edge, block_at
from solver.local_search.rng import Rng, toss

SHIFT_SHAPES = BLOCKS


@step
def shift(
    sequence: Integers, groups: Integers, one: int, other: int, shape: int, length: int, rng: Rng
) -> Move:
    first, end = block_at(sequence, groups, one, shape, length)
    side, flips = toss(rng), end > first + 1 and toss(rng) > 0
    target = other + side
    if shape >= BATCH_END and toss(rng):
        target = batch_edge(sequence, groups, other, 2 * side - 1)
    if target > end:
        return Move(first, end, end, target, flips, False)
    return Move(target, first, first, end if target < first else target, False, flips)
