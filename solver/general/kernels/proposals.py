"""Random moves, drawn where they are likely to help."""

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Integers
from solver.general.kernels import automata, windows
from solver.general.kernels.compiling import step
from solver.general.kernels.deadlines import lateness
from solver.general.kernels.move import Move
from solver.general.kernels.pricing import AUTOMATON, COST, FORM, ROW, WINDOWS, Priced

Dice = NDArray[np.uint64]

_SCAN = 40
"""How many slots are searched for a unit of the same kin, or for the end of a batch."""
_SWAP, _REVERSE, _SHIFT = 35, 65, 88
"""Of 100 moves, up to which number each sort goes. The rest exchange two blocks."""


@step
def draw(dice: Dice, count: int) -> int:
    """A number from 0 up to `count`, from the high bits of a linear congruential generator."""
    dice[0] = dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int(np.int64(dice[0] >> np.uint64(33))) * count >> 31


@step
def _troubled_slots(state: Priced, level_count: int, slot: int, dice: Dice) -> tuple[int, int]:
    """A slot that some term pays for, or else `slot`; and one whose unit it lacks, or -1."""
    term_count = state.first_terms[level_count]
    if not term_count:
        return slot, -1
    number = draw(dice, term_count)
    for _ in range(min(term_count, _SCAN)):
        if state.terms[number, COST]:
            break
        number = number + 1 if number + 1 < term_count else 0
    term = state.terms[number]
    row = term[ROW]
    if not term[COST]:
        return slot, -1
    if term[FORM] == WINDOWS:
        return _in_window(state.windows, row, draw(dice, min(term[COST], 2**31)), dice)
    if term[FORM] == AUTOMATON:
        steps = state.automata.paid[row, automata.FORWARD, 1:]
        return max(_first_above(steps, draw(dice, min(steps[-1], 2**31))) - draw(dice, 2), 0), -1
    for _ in range(_SCAN):
        if not lateness(state.deadlines, row, state.line[slot], slot):
            slot = slot + 1 if slot + 1 < len(state.line) else 0
    return slot, -1


@step
def _in_window(table: windows.WindowTable, row: int, share: int, dice: Dice) -> tuple[int, int]:
    """A unit too many in a window that costs, or a slot in it and a unit nearby that it lacks."""
    paid = table.paid[row, 1 : table.lookup[row, -1, windows.STARTING_FROM] + 1]
    limits, totals = table.limits[row, _first_above(paid, share)], table.totals[row]
    start, end = limits[windows.START], limits[windows.END]
    load = totals[end] - totals[start]
    if load and load >= limits[windows.LEAST]:
        return _first_above(
            totals[start + 1 : end + 1], totals[start] + draw(dice, load)
        ) + start, -1
    slot, further = start + draw(dice, end - start), draw(dice, 2 << draw(dice, 7))
    rank = totals[end] + further if draw(dice, 2) else totals[start] - 1 - further
    return slot, _first_above(totals[1:], rank) if 0 <= rank < totals[-1] else -1


@step
def _first_above(rising: NDArray[np.int32] | Integers, value: int) -> int:
    low, high = 0, len(rising) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if rising[middle] > value else (middle + 1, high)
    return low


@step
def _batch_edge(line: Integers, kin: Integers, slot: int, direction: int) -> int:
    """The cut at which the units of this slot's kin stop."""
    own, last = kin[line[slot]], slot + direction * _SCAN
    while slot != last and 0 <= slot + direction < len(line) and kin[line[slot + direction]] == own:
        slot += direction
    return slot + 1 if direction > 0 else slot


@step
def _block(line: Integers, kin: Integers, slot: int, shape: int, length: int) -> tuple[int, int]:
    if shape == 0:
        return slot, slot + 1
    if shape == 1:
        return slot, min(slot + length, len(line))
    first = slot if shape == 2 else _batch_edge(line, kin, slot, -1)
    return first, slot + 1 if shape == 3 else _batch_edge(line, kin, slot, 1)


@step
def propose(
    state: Priced, level_count: int, kins: Integers, reach: int, focus: int, dice: Dice
) -> Move:
    """A move, or one of no slots. Only swaps span much more than `reach`.

    Of 100 moves, `focus` start at a violation.
    Each row of `kins` sorts the models into those that some terms cannot tell apart.
    """
    line, slot_count = state.line, len(state.line)
    sort, kin = draw(dice, 100), kins[draw(dice, len(kins))]
    one = draw(dice, slot_count)
    if draw(dice, 100) < focus:
        one, lacking = _troubled_slots(state, level_count, one, dice)
        if lacking >= 0 and draw(dice, 2):
            low, high = min(one, lacking), max(one, lacking)
            return Move(low, low + 1, high, high + 1 if low < high else low, False, False)
    span = min(2 << draw(dice, 12), slot_count) if reach >= slot_count else 2 << draw(dice, 4)
    if sort < _SWAP and reach < slot_count and draw(dice, 3) == 0:
        span = min(span << draw(dice, 8), slot_count)
    direction = 2 * draw(dice, 2) - 1
    other = one + direction * (1 + draw(dice, span))
    if not 0 <= other < slot_count:
        other = 2 * one - other
        if not 0 <= other < slot_count:
            other = draw(dice, slot_count)
    if draw(dice, 3):
        slot = other
        for _ in range(min(_SCAN, span)):
            if kin[line[slot]] == kin[line[one]] and (sort >= _SWAP or line[slot] != line[one]):
                other = slot
                break
            slot = min(max(slot + direction, 0), slot_count - 1)
    low, high = min(one, other), max(one, other)
    if sort < _SWAP:
        end = low if line[low] == line[high] else high + 1
        return Move(low, low + 1, high, end, False, False)
    if sort < _REVERSE:
        shape = draw(dice, 4)
        first, end = low + (shape & 1), high + (shape & 1)
        if shape >= 2:
            first = _batch_edge(line, kin, low, direction)
            end = _batch_edge(line, kin, high, direction)
        return Move(first, first, first, end if end > first + 1 else first, False, True)
    shape, length, flips = draw(dice, 5), 2 + draw(dice, 2 << draw(dice, 4)), draw(dice, 4)
    if sort < _SHIFT:
        first, end = _block(line, kin, one, shape, length)
        target = _batch_edge(line, kin, other, direction) if flips & 2 else other
        if target > end:
            return Move(first, end, end, target, flips & 1 == 1, False)
        return Move(target, first, first, end if target < first else target, False, flips & 1 == 1)
    first, middle = _block(line, kin, low, max(shape, 1), length)
    tail, end = _block(line, kin, high, max(shape, 1), length)
    if shape < 3:
        end = min(tail + middle - first, slot_count)
    return Move(first, middle, tail, end if middle <= tail else first, flips & 1 == 1, flips > 1)
