"""Automata that read a moved block only until they are in step with what they read before."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Integers
from solver.general.kernels.compiling import step
from solver.general.kernels.move import Move, is_swap, new_head, new_middle
from solver.rules.primitives import Automaton

FOLLOWING, COST, CLOSING_COST = range(3)
INITIAL, START, END, ALLOWANCE = range(4)
FORWARD, BACKWARD = range(2)


class AutomatonTable(NamedTuple):
    """One row for each Automaton primitive."""

    letters: Integers
    steps: Integers
    """By state plus letter: FOLLOWING, COST and CLOSING_COST."""
    settings: Integers
    """By row: INITIAL, START, END and ALLOWANCE."""
    states: Integers
    paid: Integers
    """By row and direction: the state and the cost after reading so many slots of the line."""


def automaton_table(rows: Sequence[Automaton], model_count: int, slot_count: int) -> AutomatonTable:
    initials = np.cumsum([0, *(row.costs.size for row in rows)])
    table = AutomatonTable(
        np.zeros((len(rows), model_count), np.int64),
        np.zeros((initials[-1], 3), np.int64),
        np.zeros((len(rows), 4), np.int64),
        np.zeros((len(rows), 2, slot_count + 1), np.int64),
        np.zeros((len(rows), 2, slot_count + 1), np.int64),
    )
    for number, (row, initial) in enumerate(zip(rows, initials, strict=False)):
        letter_count = row.costs.shape[1]
        table.letters[number] = row.letters
        table.steps[initial : initial + row.costs.size] = np.c_[
            initial + row.following.ravel() * letter_count,
            row.costs.ravel(),
            row.closing_costs.repeat(letter_count),
        ]
        table.settings[number] = initial, row.start, row.end, row.allowance
        table.states[number] = initial
    return table


@step
def touches_automaton(table: AutomatonTable, row: int, line: Integers, move: Move) -> bool:
    letters = table.letters[row]
    return not (is_swap(move) and letters[line[move.first]] == letters[line[move.tail]])


@step
def _piece(move: Move, piece: int, slot_count: int) -> tuple[int, int, int, int]:
    """Of the line after the move: where a piece starts and ends, and how and from where to read."""
    if piece == 0:
        return 0, move.first, FORWARD, 0
    if piece == 1:
        if move.flips_tail:
            return move.first, new_middle(move), BACKWARD, slot_count - move.end
        return move.first, new_middle(move), FORWARD, move.tail
    if piece == 2:
        return new_middle(move), new_head(move), FORWARD, move.middle
    if piece == 3:
        if move.flips_head:
            return new_head(move), move.end, BACKWARD, slot_count - move.middle
        return new_head(move), move.end, FORWARD, move.first
    return move.end, slot_count, FORWARD, move.end


@step
def automaton_after(table: AutomatonTable, row: int, line: Integers, move: Move) -> tuple[int, int]:
    """The row's whole cost once the move is made, and the work done."""
    settings, letters = table.settings[row], table.letters[row]
    state, cost, work = settings[INITIAL], 0, 10
    for piece in range(5):
        start, end, direction, source = _piece(move, piece, len(line))
        place = source + max(settings[START] - start, 0)
        stop = source + min(settings[END], end) - start
        states, paid = table.states[row, direction], table.paid[row, direction]
        while place < stop and state != states[place]:
            model = line[place if direction == FORWARD else len(line) - 1 - place]
            taken = table.steps[state + letters[model]]
            state, cost = taken[FOLLOWING], cost + taken[COST]
            place += 1
            work += 1
        if place < stop:
            state, cost = states[stop], cost + paid[stop] - paid[place]
    return max(cost + table.steps[state, CLOSING_COST] - settings[ALLOWANCE], 0), work


@step
def refresh_automaton(
    table: AutomatonTable, row: int, line: Integers, first: int, end: int
) -> None:
    """Bring a row up to date with a line that changed in `first` up to `end`."""
    letters, slot_count = table.letters[row], len(line)
    for direction in range(2):
        states, paid = table.states[row, direction], table.paid[row, direction]
        place, stop = (
            (first, end) if direction == FORWARD else (slot_count - end, slot_count - first)
        )
        state, cost, rise = states[place], paid[place], 0
        while place < slot_count:
            model = line[place if direction == FORWARD else slot_count - 1 - place]
            taken = np.uint64(state + letters[np.uint64(model)])
            state, cost = table.steps[taken, FOLLOWING], cost + table.steps[taken, COST]
            place += 1
            if place > stop and state == states[place]:
                rise = cost - paid[place]
                break
            states[place], paid[place] = state, cost
        if rise:
            later = paid[place:]
            for offset in range(len(later)):
                later[offset] += rise
