"""Two blocks trade places, each turned round or not."""

from solver.arrays import Integers
from solver.local_search.compiling import step
from solver.local_search.move import Move
from solver.local_search.moves.blocks import BATCH_END, BLOCKS, block_at
from solver.local_search.rng import Rng, toss

EXCHANGE_SHAPES = BLOCKS[1:]


@step
def exchange(
    sequence: Integers, groups: Integers, low: int, high: int, shape: int, length: int, rng: Rng
) -> Move:
    first, middle = block_at(sequence, groups, low, shape, length)
    tail, end = block_at(sequence, groups, high, shape, length)
    if shape <= BATCH_END:
        # Blocks of one length leave the units between them in their slots.
        end = min(tail + middle - first, len(sequence))
    return Move(first, middle, tail, end if middle <= tail else first, toss(rng) > 0, toss(rng) > 0)
