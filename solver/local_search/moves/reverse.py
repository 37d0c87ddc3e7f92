"""A block is turned round."""

from solver.arrays import Integers
from solver.local_search.compiling import step
from solver.local_search.move import Move
from solver.local_search.moves.blocks import batch_edge
from solver.local_search.rng import Rng, toss

KEEPS_NEIGHBOURS, JOINS_UNITS, JOINS_BATCHES = REVERSE_SHAPES = range(3)
"""What the move does if the two slots that it is given hold units of one group."""


@step
def reverse(
    sequence: Integers, groups: Integers, low: int, high: int, shape: int, rng: Rng
) -> Move:
    side = toss(rng)
    first, end = low + side, high + (1 - side if shape == KEEPS_NEIGHBOURS else side)
    if shape == JOINS_BATCHES:
        first = batch_edge(sequence, groups, low, 2 * side - 1)
        end = batch_edge(sequence, groups, high, 2 * side - 1)
    return Move(first, first, first, end if end > first + 1 else first, False, True)
