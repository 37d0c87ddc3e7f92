"""The one shape that every move has, and the pieces into which it cuts a sequence.

A cut lies between two slots, and has the number of the slot after it.
"""

from typing import NamedTuple

from solver.arrays import Integers
from solver.local_search.compiling import step

TARGET, SOURCE, DIRECTION, LENGTH = range(4)
"""A piece: the cut at which it comes to start, the cut from which it is read, 1 for reading
forward or -1 for backward, and its number of slots."""
MOST_PIECES = 5


class Move(NamedTuple):
    """The head and the tail of slots `first` up to `end` trade places around the middle.

    With no middle this shifts a block, and a flipped tail alone reverses it.
    """

    first: int
    middle: int
    tail: int
    """The cuts at which the middle and the tail start before the move."""
    end: int
    flips_head: bool
    flips_tail: bool


@step
def later_by(move: Move, slots: int) -> Move:
    first, middle, tail, end, flips_head, flips_tail = move
    return Move(first + slots, middle + slots, tail + slots, end + slots, flips_head, flips_tail)


@step
def is_swap(move: Move) -> bool:
    return move.middle == move.first + 1 and move.end == move.tail + 1


@step
def cut_into_pieces(move: Move, slot_count: int, pieces: Integers) -> int:
    """Write the pieces in their new order, and count them. Only the outer two may be empty."""
    count = target = 0
    for start, end, flips in (
        (0, move.first, False),
        (move.tail, move.end, move.flips_tail),
        (move.middle, move.tail, False),
        (move.first, move.middle, move.flips_head),
    ):
        pieces[count, TARGET], pieces[count, LENGTH] = target, end - start
        pieces[count, SOURCE], pieces[count, DIRECTION] = (end, -1) if flips else (start, 1)
        count += end > start or not count
        target += end - start
    pieces[count, TARGET], pieces[count, LENGTH] = target, slot_count - target
    pieces[count, SOURCE], pieces[count, DIRECTION] = target, 1
    return count + 1


@step
def stays(piece: Integers) -> bool:
    return bool(piece[DIRECTION] > 0 and piece[SOURCE] == piece[TARGET])


@step
def source_slot(piece: Integers, passed: int) -> int:
    """Where the unit comes from that follows `passed` others in the piece."""
    return int(piece[SOURCE] + piece[DIRECTION] * passed + (piece[DIRECTION] >> 1))
