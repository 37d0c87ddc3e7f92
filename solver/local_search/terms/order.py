"""The units that have left their previous order.

The term keeps a common subsequence of the previous order and the sequence, and counts the units
outside it. A longest one may be longer, so the count is never too low.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Integers
from solver.local_search.compiling import step
from solver.local_search.move import DIRECTION, LENGTH, SOURCE, TARGET, Move, source_slot
from solver.local_search.rng import Rng, draw

OUT_OF_ORDER = -1
_RANKS_TRIED = 8
"""A unit looks at no more of the free ranks between its neighbours."""


class OrderTable(NamedTuple):
    previous: Integers
    """The classes in their previous order. A unit's rank is its place there."""
    ranks: Integers
    """By slot: a rank, each higher than those before it, or OUT_OF_ORDER."""
    after: Integers
    """Scratch: the ranks after a move."""
    span: Integers
    """Scratch: the slots for which `after` was written."""


def order_table(previous: Integers, slot_count: int) -> OrderTable:
    ranks = np.full(slot_count, OUT_OF_ORDER)
    return OrderTable(previous.astype(np.int64), ranks, ranks.copy(), np.zeros(2, np.int64))


@step
def _in_order(ranks: Integers, first: int, end: int) -> int:
    count = 0
    for rank in ranks[first:end]:
        count += rank != OUT_OF_ORDER
    return count


@step
def evaluate_order(
    table: OrderTable, sequence: Integers, moved: Integers, move: Move, pieces: Integers
) -> tuple[int, int]:
    """`moved` is scratch. Only one piece can stay in order, and then others may find a rank."""
    ranks, after, previous = table.ranks, table.after, table.previous
    first, end = move.first, move.end
    while first and ranks[first - 1] == OUT_OF_ORDER:
        first -= 1
    while end < len(ranks) and ranks[end] == OUT_OF_ORDER:
        end += 1
    for slot in range(first, end):
        after[slot], moved[slot] = OUT_OF_ORDER, sequence[slot]
    longest = kept = 0
    for number in range(1, len(pieces) - 1):
        piece = pieces[number]
        for passed in range(piece[LENGTH]):
            moved[piece[TARGET] + passed] = sequence[source_slot(piece, passed)]
        if piece[DIRECTION] > 0:
            count = _in_order(ranks, piece[SOURCE], piece[SOURCE] + piece[LENGTH])
            if count > kept:
                longest, kept = number, count
    for passed in range(pieces[longest, LENGTH] if kept else 0):
        after[pieces[longest, TARGET] + passed] = ranks[pieces[longest, SOURCE] + passed]
    low, following = ranks[first - 1] if first else -1, first
    for slot in range(first, end):
        if after[slot] == OUT_OF_ORDER:
            following = max(following, slot)
            while following < end and after[following] == OUT_OF_ORDER:
                following += 1
            high = ranks[end] if end < len(ranks) else len(previous)
            high = after[following] if following < end else high
            for rank in range(low + 1, min(high, low + 1 + _RANKS_TRIED)):
                if previous[rank] == moved[slot]:
                    after[slot], kept = rank, kept + 1
                    break
            following += following == slot
        low = max(low, after[slot])
    table.span[0], table.span[1] = first, end
    return _in_order(ranks, first, end) - kept, 10 + end - first


@step
def apply_order(table: OrderTable) -> int:
    for slot in range(table.span[0], table.span[1]):
        table.ranks[slot] = table.after[slot]
    return 2


@step
def reset_order(table: OrderTable) -> int:
    """The ranks are given along with the sequence."""
    return len(table.previous) - _in_order(table.ranks, 0, len(table.ranks))


@step
def find_in_order(table: OrderTable, sequence: Integers, slot: int, rng: Rng) -> tuple[int, int]:
    """A unit that is out of order, and a slot next to where one of its class is missed."""
    ranks, one, other, seen, low = table.ranks, slot, -1, 0, -1
    for _ in range(len(ranks)):
        if ranks[one] != OUT_OF_ORDER:
            one = one + 1 if one + 1 < len(ranks) else 0
    for cut in range(len(ranks) + 1):
        high = ranks[cut] if cut < len(ranks) else len(table.previous)
        for rank in range(low + 1, high):
            if table.previous[rank] == sequence[one]:
                seen += 1
                other = other if draw(rng, seen) else max(cut - 1, 0)
        low = max(low, high)
    return one, other
