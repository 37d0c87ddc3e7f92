"""Two units trade slots."""

from solver.arrays import Integers
from solver.local_search.compiling import step
from solver.local_search.move import Move

SWAP_SHAPES = range(1)


@step
def swap(sequence: Integers, low: int, high: int) -> Move:
    end = low if sequence[low] == sequence[high] else high + 1
    return Move(low, low + 1, high, end, False, False)
