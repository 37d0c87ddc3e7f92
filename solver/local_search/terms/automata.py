"""Automata, which read a piece only until they are in the state that they had there before.

Each keeps a trace of its slots read forward, and one read backward for pieces that are turned.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Integers
from solver.local_search.compiling import step, unsigned
from solver.local_search.move import DIRECTION, LENGTH, SOURCE, TARGET, Move
from solver.local_search.rng import Rng, toss
from solver.rules.primitives import Automaton, Lag

FOLLOWING, COST, CLOSING_COST = range(3)
INITIAL, START, END, TRACE, ALLOWANCE, CYCLE, WINDOW = range(7)
TABULATED = -1
"""The WINDOW of a row whose steps are looked up. A lag's are computed."""


class AutomatonTable(NamedTuple):
    letters: Integers
    """By row and class. A lag's letter is the work."""
    steps: Integers
    """By state plus letter: FOLLOWING, COST and CLOSING_COST."""
    settings: Integers
    """By row: INITIAL, START, END, where its TRACE begins, ALLOWANCE, CYCLE and WINDOW."""
    states: Integers
    paid: Integers
    """By direction (0 is forward) and TRACE plus slots read: the state and the cost so far."""


def automaton_table(rows: Sequence[Automaton | Lag], classes: int) -> AutomatonTable:
    letters = np.zeros((len(rows), classes), np.int64)
    settings = np.zeros((len(rows), 7), np.int64)
    steps, step_count, trace = [np.zeros((0, 3), np.int64)], 0, 0
    for number, row in enumerate(rows):
        letters[number] = row.letters
        if isinstance(row, Lag):
            settings[number] = row.initial, row.start, row.end, trace, 0, row.cycle, row.window
        else:
            settings[number] = step_count, row.start, row.end, trace, row.allowance, 0, TABULATED
            width = row.costs.shape[1]
            following = step_count + row.following.ravel() * width
            steps.append(np.c_[following, row.costs.ravel(), row.closing_costs.repeat(width)])
            step_count += row.costs.size
        trace += row.end - row.start + 1
    states, paid = np.zeros((2, trace), np.int64), np.zeros((2, trace), np.int64)
    states[:, settings[:, TRACE]] = settings[:, INITIAL]
    return AutomatonTable(letters, np.concatenate(steps), settings, states, paid)


@step
def _read(steps: Integers, settings: Integers, state: int, letter: int) -> tuple[int, int]:
    """The following state, and the cost."""
    if settings[WINDOW] == TABULATED:
        taken = unsigned(state + letter)
        return steps[taken, FOLLOWING], steps[taken, COST]
    done = min(state + letter, settings[WINDOW])
    return max(done - settings[CYCLE], 0), state + letter - done


@step
def _total(steps: Integers, settings: Integers, state: int, paid: int) -> int:
    closing = steps[state, CLOSING_COST] if settings[WINDOW] == TABULATED else 0
    return int(max(paid + closing - settings[ALLOWANCE], 0))


@step
def evaluate_automaton(
    table: AutomatonTable, row: int, sequence: Integers, pieces: Integers
) -> tuple[int, int]:
    settings, letters, steps = table.settings[row], table.letters[row], table.steps
    start, end, trace = settings[START], settings[END], settings[TRACE]
    first, length = pieces[1, TARGET], end - start
    if first >= end or pieces[len(pieces) - 1, TARGET] <= start:
        return 0, 1
    place = unsigned(trace + max(first - start, 0))
    state, cost, work = table.states[0, place], table.paid[0, place], 2 * len(pieces)
    for number in range(1, len(pieces)):
        piece = pieces[number]
        backward = piece[DIRECTION] < 0
        states, paid = table.states[int(backward)], table.paid[int(backward)]
        origin = end - piece[SOURCE] if backward else piece[SOURCE] - start
        read = origin + max(start - piece[TARGET], 0)
        stop = origin + min(end - piece[TARGET], piece[LENGTH])
        while read < stop:
            if unsigned(read) < unsigned(length) and state == states[unsigned(trace + read)]:
                cost -= paid[unsigned(trace + read)]
                read = min(stop, length)
                state, cost = states[unsigned(trace + read)], cost + paid[unsigned(trace + read)]
            else:
                slot = unsigned(end - 1 - read if backward else start + read)
                state, more = _read(steps, settings, state, letters[unsigned(sequence[slot])])
                read, cost, work = read + 1, cost + more, work + 1
    before = _total(steps, settings, table.states[0, trace + length], table.paid[0, trace + length])
    return _total(steps, settings, state, cost) - before, work


@step
def apply_automaton(table: AutomatonTable, row: int, sequence: Integers, move: Move) -> int:
    settings, letters, steps = table.settings[row], table.letters[row], table.steps
    start, end, trace = settings[START], settings[END], settings[TRACE]
    length, work = end - start, 4
    middle_stays = move.middle - move.first == move.end - move.tail
    for backward in range(2):
        states, paid = table.states[backward, trace:], table.paid[backward, trace:]
        read, middle, tail, last = (
            (end - move.end, end - move.tail, end - move.middle, end - move.first)
            if backward
            else (move.first - start, move.middle - start, move.tail - start, move.end - start)
        )
        if read >= length or last <= 0:
            break
        read = max(read, 0)
        state, cost = states[read], paid[read]
        while read < length:
            slot = unsigned(end - 1 - read if backward else start + read)
            state, more = _read(steps, settings, state, letters[unsigned(sequence[slot])])
            read, cost, work = read + 1, cost + more, work + 1
            unchanged = read >= last or (middle_stays and middle <= read < tail)
            if unchanged and state == states[unsigned(read)]:
                rise = cost - paid[read]
                stop = length if read >= last else min(tail, length)
                for later in range(read, stop + 1 if rise else 0):
                    paid[unsigned(later)] += rise
                read, state, cost = stop, states[stop], paid[stop]
            else:
                states[unsigned(read)], paid[unsigned(read)] = state, cost
    return work // 2


@step
def automaton_cost(table: AutomatonTable, row: int) -> int:
    """A reset is `apply_automaton` for a move over all slots, and then this."""
    settings = table.settings[row]
    last = settings[TRACE] + settings[END] - settings[START]
    return _total(table.steps, settings, table.states[0, last], table.paid[0, last])


@step
def find_in_automaton(table: AutomatonTable, row: int, slot: int, rng: Rng) -> tuple[int, int]:
    """A slot whose step costs, or the one before it."""
    settings = table.settings[row]
    paid, length = table.paid[0, settings[TRACE] :], settings[END] - settings[START]
    read = (slot - settings[START]) % length
    for _ in range(length):
        if paid[read + 1] > paid[read]:
            return max(settings[START] + read - toss(rng), 0), -1
        read = read + 1 if read + 1 < length else 0
    return settings[END] - 1, -1
