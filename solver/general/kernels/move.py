"""The one shape that every move has."""

from typing import NamedTuple

from solver.general.kernels.compiling import step


class Move(NamedTuple):
    """The head and the tail of slots `first` up to `end` trade places around the middle.

    With no middle this shifts a block, and a flipped tail alone reverses it.
    """

    first: int
    middle: int
    tail: int
    """The slots at which the middle and the tail start before the move."""
    end: int
    flips_head: bool
    flips_tail: bool


@step
def new_middle(move: Move) -> int:
    return move.first + move.end - move.tail


@step
def new_head(move: Move) -> int:
    return move.end - (move.middle - move.first)


@step
def keeps_middle(move: Move) -> bool:
    return new_middle(move) == move.middle


@step
def is_swap(move: Move) -> bool:
    return move.middle == move.first + 1 and move.end == move.tail + 1


@step
def source_of(move: Move, slot: int) -> int:
    """Where the unit comes from that the move puts into `slot`, which lies in its span."""
    if slot < new_middle(move):
        passed = slot - move.first
        return move.end - 1 - passed if move.flips_tail else move.tail + passed
    if slot < new_head(move):
        return move.middle + slot - new_middle(move)
    passed = slot - new_head(move)
    return move.middle - 1 - passed if move.flips_head else move.first + passed
