"""Blocks of slots, and batches: the units of one group that follow each other."""

from solver.arrays import Integers
from solver.local_search.compiling import step, unsigned

SINGLE, ANY_LENGTH, BATCH_END, BATCH_START, WHOLE_BATCH = BLOCKS = range(5)
_LONGEST_BATCH = 64
"""No more slots are searched for the edge of a batch."""


@step
def batch_edge(sequence: Integers, groups: Integers, slot: int, direction: int) -> int:
    """The cut at which the batch of this slot stops."""
    own = groups[unsigned(sequence[slot])]
    last = min(max(slot + direction * _LONGEST_BATCH, 0), len(sequence) - 1)
    while slot != last and groups[unsigned(sequence[unsigned(slot + direction)])] == own:
        slot += direction
    return slot + (direction > 0)


@step
def block_at(
    sequence: Integers, groups: Integers, slot: int, shape: int, length: int
) -> tuple[int, int]:
    """The cuts around a block that holds `slot`."""
    if shape == ANY_LENGTH:
        return slot, min(slot + length, len(sequence))
    first, end = slot, slot + 1
    for direction in range(-1, 2, 2):
        if shape == WHOLE_BATCH or shape == (BATCH_END if direction > 0 else BATCH_START):
            edge = batch_edge(sequence, groups, slot, direction)
            first, end = min(first, edge), max(end, edge)
    return first, end
