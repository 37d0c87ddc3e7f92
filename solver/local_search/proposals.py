"""A random move from a neighbourhood."""

from solver.arrays import Integers
from solver.local_search.compiling import step, unsigned
from solver.local_search.move import Move
from solver.local_search.moves.exchange import exchange
from solver.local_search.moves.reverse import reverse
from solver.local_search.moves.shift import shift
from solver.local_search.moves.swap import swap
from solver.local_search.rng import Rng, draw, toss

SWAP, REVERSE, SHIFT, EXCHANGE = range(4)
KIND, SHAPE, DISTANCE, GROUPING, ALIKE, AT_VIOLATION = range(6)
"""A neighbourhood: the kind of move and its shape; how far apart its two slots are at most; which
grouping of the classes it goes by; whether it looks for two units of one group; and whether it
starts at a violation."""
_SLOTS_SEARCHED = 32


@step
def propose(
    sequence: Integers, groupings: Integers, neighbourhood: Integers, one: int, other: int, rng: Rng
) -> Move:
    """A move of slot `one` and of `other`, unless that is -1. It may have no slots."""
    kind, shape, slot_count = neighbourhood[KIND], neighbourhood[SHAPE], len(sequence)
    groups, distinct = groupings[neighbourhood[GROUPING]], groupings[len(groupings) - 1]
    if other < 0:
        distance = min(neighbourhood[DISTANCE], slot_count)
        direction = 2 * toss(rng) - 1
        other = one + direction * (1 + draw(rng, distance))
        if not 0 <= other < slot_count:
            other = draw(rng, slot_count) if 2 * distance > slot_count else 2 * one - other
        own, slot = unsigned(sequence[unsigned(one)]), other
        stride = direction * (1 + distance // (4 * _SLOTS_SEARCHED))
        for _ in range(min(_SLOTS_SEARCHED, distance) if neighbourhood[ALIKE] else 0):
            found = unsigned(sequence[unsigned(slot)])
            if groups[found] == groups[own] and (kind != SWAP or distinct[found] != distinct[own]):
                other = slot
                break
            slot += stride
            if not 0 <= slot < slot_count:
                break
    low, high = min(one, other), max(one, other)
    if kind == SWAP:
        return swap(sequence, low, high)
    if kind == REVERSE:
        return reverse(sequence, groups, low, high, shape, rng)
    length = 2 + draw(rng, 2 << draw(rng, 4))
    if kind == SHIFT:
        return shift(sequence, groups, one, other, shape, length, rng)
    return exchange(sequence, groups, low, high, shape, length, rng)
