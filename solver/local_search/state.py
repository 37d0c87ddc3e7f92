"""The one state: a sequence, and each term's cost kept up to date from move to move."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Floats, Integers
from solver.local_search.compiling import step, unsigned
from solver.local_search.move import LENGTH, TARGET, Move, is_swap, source_slot, stays
from solver.local_search.rng import Rng, draw
from solver.local_search.terms.automata import (
    AutomatonTable,
    apply_automaton,
    automaton_cost,
    evaluate_automaton,
    find_in_automaton,
)
from solver.local_search.terms.level_cost import (
    LevelTable,
    apply_level_cost,
    evaluate_level_cost,
    reset_level_cost,
)
from solver.local_search.terms.order import (
    OrderTable,
    apply_order,
    evaluate_order,
    find_in_order,
    reset_order,
)
from solver.local_search.terms.parts_cost import (
    PartsTable,
    apply_parts_cost,
    evaluate_parts_cost,
    parts_cost,
)
from solver.local_search.terms.slot_windows import (
    SlotWindowTable,
    evaluate_slot_windows,
    find_in_slot_windows,
    reset_slot_windows,
)
from solver.local_search.terms.window_table import WindowTable
from solver.local_search.terms.windows import (
    apply_windows,
    evaluate_windows,
    find_in_windows,
    reset_windows,
)

WINDOWS, AUTOMATON, SLOT_WINDOWS, ORDER, LEVEL_COST, PARTS_COST = range(6)
FORM, ROW, TIER = range(3)
WEIGHT, USUAL_GAIN, COST, DELTA, PRICE, LATER_GAIN, ATTENTION = range(7)
"""Of a term: what 1 of its cost adds to its tier; the most that a move is expected to take off its
cost; that cost; the last delta; its weight times that of its tier; the most that a move is
expected to gain in any later term, at that term's price; and the chance that its violations are
drawn."""


class State(NamedTuple):
    sequence: Integers
    scratch: Integers
    terms: Integers
    """In the order of evaluation: FORM, ROW in the table of that form, and TIER."""
    figures: Floats
    letters: NDArray[np.int32]
    """By class and term. A swap of equal letters leaves the term alone."""
    costs: Floats
    """By tier."""
    windows: WindowTable
    automata: AutomatonTable
    slot_windows: SlotWindowTable
    order: OrderTable
    level: LevelTable
    parts: PartsTable


@step
def reset(state: State) -> None:
    """Evaluate the whole sequence."""
    sequence, slot_count = state.sequence, len(state.sequence)
    for tier in range(len(state.costs)):
        state.costs[tier] = 0.0
    for term in range(len(state.terms)):
        form, row = state.terms[term, FORM], state.terms[term, ROW]
        if form == WINDOWS:
            cost = float(reset_windows(state.windows, row, sequence))
        elif form == AUTOMATON:
            apply_automaton(state.automata, row, sequence, Move(0, 0, 0, slot_count, False, True))
            cost = automaton_cost(state.automata, row)
        elif form == SLOT_WINDOWS:
            cost = reset_slot_windows(state.slot_windows, row, sequence)
        elif form == ORDER:
            cost = reset_order(state.order)
        elif form == LEVEL_COST:
            cost = reset_level_cost(state.level, sequence)
        else:
            apply_parts_cost(state.parts, sequence, 0, slot_count)
            cost = parts_cost(state.parts)
        state.figures[term, COST] = cost
        state.costs[state.terms[term, TIER]] += cost * state.figures[term, WEIGHT]


@step
def evaluate(state: State, move: Move, pieces: Integers, threshold: float) -> tuple[bool, int]:
    """Whether the deltas, each at its price, stay within `threshold`; and the work done.

    It stops at the first term after which the later ones are not expected to make up for it.
    """
    sequence, terms, figures, work = state.sequence, state.terms, state.figures, 0
    swaps = is_swap(move)
    one = state.letters[unsigned(sequence[unsigned(move.first)])]
    other = state.letters[unsigned(sequence[unsigned(move.end - 1)])]
    for term in range(len(terms)):
        own = figures[term]
        if swaps and one[term] == other[term]:
            own[DELTA] = 0.0
            continue
        form, row = terms[term, FORM], terms[term, ROW]
        cost, limit = int(own[COST]), int(min((threshold + own[LATER_GAIN]) / own[PRICE], 1e15))
        if form == WINDOWS:
            whole, steps = evaluate_windows(state.windows, row, move, pieces, cost, limit)
            delta = float(whole)
        elif form == AUTOMATON:
            delta, steps = evaluate_automaton(state.automata, row, sequence, pieces)
        elif form == SLOT_WINDOWS:
            delta, steps = evaluate_slot_windows(
                state.slot_windows, row, sequence, pieces, cost, limit
            )
        elif form == ORDER:
            delta, steps = evaluate_order(state.order, sequence, state.scratch, move, pieces)
        elif form == LEVEL_COST:
            delta, steps = evaluate_level_cost(state.level, sequence, move, pieces)
        else:
            delta, steps = evaluate_parts_cost(state.parts, sequence, move, pieces)
        own[DELTA] = delta
        threshold, work = threshold - own[PRICE] * delta, work + steps
        if threshold + own[LATER_GAIN] < 0 or (form in (WINDOWS, SLOT_WINDOWS) and delta > limit):
            return False, work
    return threshold >= 0, work


@step
def apply(state: State, move: Move, pieces: Integers) -> int:
    """Make the move that was last evaluated. Gives the work done."""
    sequence, before, terms = state.sequence, state.scratch, state.terms
    swaps, work = is_swap(move), 4 + (move.end - move.first) // 8
    one, other = state.letters[sequence[move.first]], state.letters[sequence[move.end - 1]]
    for slot in range(move.first, move.end):
        before[unsigned(slot)] = sequence[unsigned(slot)]
    for number in range(1, len(pieces) - 1):
        piece = pieces[number]
        for passed in range(0 if stays(piece) else piece[LENGTH]):
            source = unsigned(source_slot(piece, passed))
            sequence[unsigned(piece[TARGET] + passed)] = before[source]
    for term in range(len(terms)):
        if swaps and one[term] == other[term]:
            continue
        form, row, own = terms[term, FORM], terms[term, ROW], state.figures[term]
        own[COST] += own[DELTA]
        state.costs[terms[term, TIER]] += own[DELTA] * own[WEIGHT]
        if form == WINDOWS:
            work += apply_windows(state.windows, row, move, pieces)
        elif form == AUTOMATON:
            work += apply_automaton(state.automata, row, sequence, move)
        elif form == ORDER:
            work += apply_order(state.order)
        elif form == LEVEL_COST:
            work += apply_level_cost(state.level, before, sequence, move)
        elif form == PARTS_COST:
            work += apply_parts_cost(state.parts, sequence, move.first, move.end)
    return work


@step
def find_violation(state: State, slot: int, rng: Rng) -> tuple[int, int]:
    """A slot that some term pays for, or else `slot`; and one that might cure it, or -1."""
    chosen, total = -1, 0.0
    for term in range(len(state.terms)):
        own = state.figures[term]
        if own[COST] > 0 and state.terms[term, FORM] < LEVEL_COST:
            chance = own[ATTENTION]
            total += chance
            if draw(rng, 2**20) * total < chance * 2**20:
                chosen = term
    if chosen < 0:
        return slot, -1
    form, row = state.terms[chosen, FORM], state.terms[chosen, ROW]
    if form == WINDOWS:
        return find_in_windows(state.windows, row, slot, rng)
    if form == AUTOMATON:
        return find_in_automaton(state.automata, row, slot, rng)
    if form == SLOT_WINDOWS:
        return find_in_slot_windows(state.slot_windows, row, state.sequence, slot, rng)
    return find_in_order(state.order, state.sequence, slot, rng)
