"""Window counts from running totals: a move is priced at its cuts, however long it is."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Integers
from solver.general.kernels.compiling import step
from solver.general.kernels.move import Move, keeps_middle, new_head, new_middle
from solver.rules.primitives import UNGATED, Windows

START, END, LEAST, MOST, GATE = range(5)
ENDING_AFTER, STARTING_FROM = range(2)


class WindowTable(NamedTuple):
    """One row for each Windows primitive."""

    selected: NDArray[np.int32]
    limits: NDArray[np.int32]
    """By row and window: START, END, LEAST, MOST and GATE."""
    lookup: NDArray[np.int32]
    """By row and slot: the first window ENDING_AFTER, and the first STARTING_FROM, that slot."""
    uniform: Integers
    """By row: a span in which all windows are alike, so that a block takes its own along."""
    totals: NDArray[np.int32]
    """By row: the selected units before each slot."""
    paid: NDArray[np.int32]
    """By row: the cost of the windows before each window."""


def window_table(rows: Sequence[Windows], model_count: int, slot_count: int) -> WindowTable:
    widest = max((len(row.starts) for row in rows), default=0)
    table = WindowTable(
        np.zeros((len(rows), model_count), np.int32),
        np.zeros((len(rows), widest, 5), np.int32),
        np.zeros((len(rows), slot_count + 1, 2), np.int32),
        np.zeros((len(rows), 2), np.int64),
        np.zeros((len(rows), slot_count + 1), np.int32),
        np.zeros((len(rows), widest + 1), np.int32),
    )
    cuts = np.arange(slot_count + 1)
    for number, row in enumerate(rows):
        blames_all = row.gates == row.starts
        most = np.where(blames_all, np.maximum(row.most, 0), row.most)
        gates = np.where(blames_all, UNGATED, row.gates)
        table.selected[number] = row.selected
        table.limits[number, : len(most)] = np.c_[row.starts, row.ends, row.least, most, gates]
        table.lookup[number, :, ENDING_AFTER] = np.searchsorted(row.ends, cuts, side="right")
        table.lookup[number, :, STARTING_FROM] = np.searchsorted(row.starts, cuts)
        table.uniform[number] = _uniform_span(table.limits[number, : len(most)])
    return table


def _uniform_span(limits: NDArray[np.int32]) -> tuple[int, int]:
    follows = (np.diff(limits, axis=0) == (1, 1, 0, 0, 0)).all(axis=1)
    follows &= limits[1:, GATE] == UNGATED
    breaks = np.flatnonzero(np.r_[True, ~follows, True])
    longest = np.diff(breaks).argmax()
    first, last = breaks[longest], breaks[longest + 1] - 1
    # One slot less at each end, since a window that is cut off there looks like an inner one.
    return (limits[first, START] + 1, limits[last, END] - 1) if first < last else (0, 0)


@step
def _total_after(table: WindowTable, row: int, move: Move, slot: int) -> int:
    """The selected units before `slot`, once the move is made."""
    totals = table.totals[row]
    if slot <= move.first or slot >= move.end:
        return int(totals[slot])
    if slot <= new_middle(move):
        passed = slot - move.first
        if move.flips_tail:
            return int(totals[move.first] + totals[move.end] - totals[move.end - passed])
        return int(totals[move.first] + totals[move.tail + passed] - totals[move.tail])
    if slot <= new_head(move):
        behind = totals[move.tail] - totals[move.tail - new_head(move) + slot]
        return int(totals[move.end] - totals[move.middle] + totals[move.first] - behind)
    left = move.end - slot
    if move.flips_head:
        return int(totals[move.end] - totals[move.first + left] + totals[move.first])
    return int(totals[move.end] - totals[move.middle] + totals[move.middle - left])


@step
def _cost_after(table: WindowTable, row: int, move: Move, window: int) -> int:
    limits = table.limits[row, window]
    at_end = _total_after(table, row, move, limits[END])
    load = at_end - _total_after(table, row, move, limits[START])
    excess = max(load - limits[MOST], 0)
    if limits[GATE] != UNGATED:
        excess = min(excess, at_end - _total_after(table, row, move, limits[GATE]))
    return int(excess + max(limits[LEAST] - load, 0))


@step
def touches_windows(table: WindowTable, row: int, move: Move) -> bool:
    totals = table.totals[row]
    count, length = totals[move.end] - totals[move.first], move.end - move.first
    if keeps_middle(move):
        count -= totals[move.tail] - totals[move.middle]
        length -= move.tail - move.middle
    return bool(0 < count < length)


@step
def _affected(
    table: WindowTable, row: int, move: Move, piece: int, cuts: tuple[int, int]
) -> tuple[int, int]:
    """The windows over cut number `piece`, and those inside the next piece if they may change."""
    cut = move.first if piece == 0 else move.end if piece == 3 else cuts[piece - 1]
    upto = cut
    uniform = table.uniform[row, 0] <= move.first and move.end <= table.uniform[row, 1]
    if not (uniform or piece == 3 or (piece == 1 and keeps_middle(move))):
        upto = move.end if piece == 2 else cuts[piece]
    return table.lookup[row, cut, ENDING_AFTER], table.lookup[row, upto, STARTING_FROM]


@step
def windows_before(table: WindowTable, row: int, move: Move) -> int:
    """The cost of the windows that the move breaks up."""
    cost = done = 0
    for piece in range(4):
        first, end = _affected(table, row, move, piece, (move.middle, move.tail))
        first = max(first, done)
        if first < end:
            cost += table.paid[row, end] - table.paid[row, first]
            done = end
    return cost


@step
def windows_after(table: WindowTable, row: int, move: Move, limit: int) -> tuple[int, int]:
    """The cost of the windows that the move forms, or any sum over `limit`; and the work done."""
    cost = done = work = 0
    for piece in range(4):
        first, end = _affected(table, row, move, piece, (new_middle(move), new_head(move)))
        for window in range(max(first, done), end):
            cost += _cost_after(table, row, move, window)
            work += 2
            if cost > limit:
                return cost, work
        done = max(done, end)
    return cost, work


@step
def _raise_all(values: NDArray[np.int32], rise: int) -> None:
    if rise:
        for offset in range(len(values)):
            values[offset] += rise


@step
def recount(table: WindowTable, row: int, line: Integers, first: int, end: int) -> None:
    """Bring a row's totals up to date with a line that changed in `first` up to `end`."""
    totals, selected = table.totals[row], table.selected[row]
    total, old = totals[first], totals[end]
    models, changed = line[first:end], totals[first + 1 : end + 1]
    for offset in range(len(models)):
        total += selected[np.uint64(models[offset])]
        changed[offset] = total
    _raise_all(totals[end + 1 :], total - old)


@step
def reprice(table: WindowTable, row: int, first: int, end: int) -> int:
    """Price the windows over `first` up to `end` anew. Returns the row's whole cost."""
    totals, paid = table.totals[row], table.paid[row]
    first, end = table.lookup[row, first, ENDING_AFTER], table.lookup[row, end, STARTING_FROM]
    count = table.lookup[row, -1, STARTING_FROM]
    if first < end:
        cost, old = paid[first], paid[end]
        windows, changed = table.limits[row, first:end], paid[first + 1 : end + 1]
        for offset in range(len(windows)):
            at_end = totals[np.uint32(windows[offset, END])]
            load = at_end - totals[np.uint32(windows[offset, START])]
            excess = max(load - windows[offset, MOST], 0)
            if windows[offset, GATE] != UNGATED:
                excess = min(excess, at_end - totals[windows[offset, GATE]])
            cost += excess + max(windows[offset, LEAST] - load, 0)
            changed[offset] = cost
        _raise_all(paid[end + 1 : count + 1], cost - old)
    return int(paid[count])
