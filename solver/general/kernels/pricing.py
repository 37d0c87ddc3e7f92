"""A line with the cost of every term, kept up to date from move to move."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Integers
from solver.general.kernels.automata import (
    AutomatonTable,
    automaton_after,
    automaton_table,
    refresh_automaton,
    touches_automaton,
)
from solver.general.kernels.compiling import step
from solver.general.kernels.deadlines import DeadlineTable, deadline_table, deadlines_rise, lateness
from solver.general.kernels.move import Move, keeps_middle, source_of
from solver.general.kernels.windows import (
    WindowTable,
    recount,
    reprice,
    touches_windows,
    window_table,
    windows_after,
    windows_before,
)
from solver.instance import Term
from solver.rules.primitives import Automaton, SlotWindows, Windows

AUTOMATON, DEADLINES, WINDOWS = range(3)
FORM, ROW, LEVEL, COST, TOUCHED = range(5)
_STAYS_FREE = 2
"""For TOUCHED: the term's totals change, but none of its windows comes to cost anything."""


class Priced(NamedTuple):
    line: Integers
    scratch: Integers
    terms: Integers
    """By term: FORM, ROW, LEVEL, COST, and whether the move being priced has TOUCHED it."""
    first_terms: Integers
    """By level, and one more."""
    costs: Integers
    """By level."""
    automata: AutomatonTable
    deadlines: DeadlineTable
    windows: WindowTable


def priced(terms: Sequence[Term], level_count: int, model_count: int, line: Integers) -> Priced:
    """Tables for terms in the order of their levels. `price_line` fills them."""
    primitives = [term.primitive for term in terms]
    automata = [each for each in primitives if isinstance(each, Automaton)]
    deadlines = [each for each in primitives if isinstance(each, SlotWindows)]
    windows = [each for each in primitives if isinstance(each, Windows)]
    table = np.zeros((len(terms), 5), np.int64)
    table[:, FORM] = [(Automaton, SlotWindows, Windows).index(type(each)) for each in primitives]
    table[:, LEVEL] = [term.tier for term in terms]
    for form in (AUTOMATON, DEADLINES, WINDOWS):
        own = table[:, FORM] == form
        table[own, ROW] = np.arange(own.sum())
    return Priced(
        line.astype(np.int64),
        np.zeros(len(line), np.int64),
        table,
        np.searchsorted(table[:, LEVEL], np.arange(level_count + 1)),
        np.zeros(level_count, np.int64),
        automaton_table(automata, model_count, len(line)),
        deadline_table(deadlines, model_count),
        window_table(windows, model_count, len(line)),
    )


@step
def rise_of_level(state: Priced, level: int, move: Move, limit: int) -> tuple[int, int]:
    """What the move adds to a level's cost, or any sum over `limit`; and the work done."""
    rise = work = 0
    terms = state.terms[state.first_terms[level] : state.first_terms[level + 1]]
    # First all that the move can gain, so that counting its losses can stop early.
    for term in range(len(terms)):
        form, row, cost = terms[term, FORM], terms[term, ROW], terms[term, COST]
        terms[term, TOUCHED] = form == WINDOWS and touches_windows(state.windows, row, move)
        if terms[term, TOUCHED] and cost:
            rise -= windows_before(state.windows, row, move)
            work += 5
        elif form == DEADLINES:
            change, steps = deadlines_rise(state.deadlines, row, state.line, move)
            rise, work = rise + change, work + steps
        elif form == AUTOMATON and touches_automaton(state.automata, row, state.line, move):
            after, steps = automaton_after(state.automata, row, state.line, move)
            rise, work = rise + after - cost, work + steps
    for term in range(len(terms)):
        if rise > limit:
            break
        if terms[term, TOUCHED]:
            after, steps = windows_after(state.windows, terms[term, ROW], move, limit - rise)
            rise, work = rise + after, work + steps + 5
    return rise, work + 2 * len(terms)


@step
def _set_cost(state: Priced, term: int, cost: int) -> None:
    state.costs[state.terms[term, LEVEL]] += cost - state.terms[term, COST]
    state.terms[term, COST] = cost


@step
def price_line(state: Priced, level_count: int) -> None:
    """Price the line afresh for the first levels."""
    line = state.line
    for term in range(state.first_terms[level_count]):
        row = state.terms[term, ROW]
        if state.terms[term, FORM] == WINDOWS:
            recount(state.windows, row, line, 0, len(line))
            _set_cost(state, term, reprice(state.windows, row, 0, len(line)))
        elif state.terms[term, FORM] == AUTOMATON:
            refresh_automaton(state.automata, row, line, 0, len(line))
            stay = Move(0, 0, 0, len(line), False, False)
            _set_cost(state, term, automaton_after(state.automata, row, line, stay)[0])
        else:
            cost = 0
            for slot in range(len(line)):
                cost += lateness(state.deadlines, row, line[slot], slot)
            _set_cost(state, term, cost)


@step
def _changed_span(move: Move, part: int) -> tuple[int, int]:
    """The two parts in which a move changes the line. The second may be empty."""
    if keeps_middle(move):
        return (move.first, move.middle) if part == 0 else (move.tail, move.end)
    return (move.first, move.end) if part == 0 else (move.end, move.end)


@step
def make_move(state: Priced, level_count: int, move: Move) -> int:
    """Change the line, and keep the first levels up to date. Returns the work done."""
    line, terms = state.line, state.terms[: state.first_terms[level_count]]
    for term in range(len(terms)):
        form, row = terms[term, FORM], terms[term, ROW]
        if form == WINDOWS:
            terms[term, TOUCHED] = touches_windows(state.windows, row, move)
            if terms[term, TOUCHED] and not terms[term, COST]:
                stays_free = windows_after(state.windows, row, move, 0)[0] == 0
                terms[term, TOUCHED] = _STAYS_FREE if stays_free else True
        elif form == AUTOMATON:
            terms[term, TOUCHED] = touches_automaton(state.automata, row, line, move)
            _set_cost(state, term, automaton_after(state.automata, row, line, move)[0])
        else:
            terms[term, TOUCHED] = False
            rise = deadlines_rise(state.deadlines, row, line, move)[0]
            _set_cost(state, term, terms[term, COST] + rise)
    for part in range(2):
        first, end = _changed_span(move, part)
        for slot in range(first, end):
            state.scratch[slot] = line[source_of(move, slot)]
    work = 10
    for part in range(2):
        first, end = _changed_span(move, part)
        for slot in range(first, end):
            line[slot] = state.scratch[slot]
        work += (end - first) // 3
        for term in range(len(terms) if first < end else 0):
            if terms[term, TOUCHED]:
                work += _refresh(state, term, first, end)
    return work


@step
def _refresh(state: Priced, term: int, first: int, end: int) -> int:
    row, work = state.terms[term, ROW], 20 + len(state.line) // 128
    if state.terms[term, FORM] == AUTOMATON:
        refresh_automaton(state.automata, row, state.line, first, end)
        return 2 * work + end - first
    recount(state.windows, row, state.line, first, end)
    if state.terms[term, TOUCHED] == _STAYS_FREE:
        return work + (end - first) // 8
    _set_cost(state, term, reprice(state.windows, row, first, end))
    return 2 * work + (end - first) // 2
