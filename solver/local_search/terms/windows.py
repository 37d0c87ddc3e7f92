"""Windows, evaluated from running totals.

Sliding windows are all alike, so a piece takes its own along and only those over a cut change.
Any other window changes only if one of its edges lies inside the move.
"""

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Integers
from solver.local_search.compiling import step, unsigned
from solver.local_search.move import DIRECTION, LENGTH, SOURCE, TARGET, Move, is_swap
from solver.local_search.rng import Rng, draw, toss
from solver.local_search.terms.window_table import (
    END,
    GATE,
    LEAST,
    MOST,
    PREVIOUS_EDGE,
    START,
    WIDTH,
    WindowTable,
)
from solver.rules.primitives import UNGATED

Totals = NDArray[np.int32]


@step
def _cost(sliding: Integers, load: int) -> int:
    # Totals may wrap round, but their differences stay right in 32 bits.
    wrapped = np.int32(load)
    return int(max(wrapped - sliding[MOST], sliding[LEAST] - wrapped, 0))


@step
def _sliding_cost(sliding: Integers, totals: Totals, first: int, end: int, most: int) -> int:
    """Of the windows that start from `first` up to `end`, which cost no more than `most`."""
    cost, width = 0, sliding[WIDTH]
    for start in range(max(first, sliding[START]), min(end, sliding[END] - width + 1)):
        cost += _cost(sliding, totals[unsigned(start + width)] - totals[unsigned(start)])
        if cost >= most:
            break
    return cost


@step
def _cost_over_new_cuts(sliding: Integers, totals: Totals, pieces: Integers, limit: int) -> int:
    """Of the windows that start in one piece and end in a later one, or a sum over `limit`."""
    cost, width = 0, sliding[WIDTH]
    for later in range(1, len(pieces)):
        right = pieces[later]
        opens, onward = right[SOURCE], right[DIRECTION]
        room = min(right[LENGTH], sliding[END] - right[TARGET])
        load, wanted, earlier = -onward * totals[unsigned(opens)], width, later
        while earlier and wanted > 1:
            earlier -= 1
            left = pieces[unsigned(earlier)]
            back, length = left[DIRECTION], left[LENGTH]
            closes = left[SOURCE] + back * length
            load += back * totals[unsigned(closes)]
            reach = length if earlier else length - sliding[START]
            for taken in range(max(wanted - reach, 1), min(wanted - 1, room) + 1):
                at_end = onward * totals[unsigned(opens + onward * taken)]
                at_start = back * totals[unsigned(closes - back * (wanted - taken))]
                cost += _cost(sliding, load + at_end - at_start)
                if cost > limit:
                    return cost
            load -= back * totals[unsigned(left[SOURCE])]
            wanted -= length
    return cost


@step
def _rearrange_totals(totals: Totals, pieces: Integers, after: Totals) -> None:
    total = totals[pieces[1, TARGET]]
    for number in range(1, len(pieces) - 1):
        piece = pieces[number]
        target, source, length = piece[TARGET], piece[SOURCE], piece[LENGTH]
        if piece[DIRECTION] > 0:
            base = total - totals[source]
            for passed in range(length + 1):
                after[unsigned(target + passed)] = base + totals[unsigned(source + passed)]
        else:
            base = total + totals[source]
            for passed in range(length + 1):
                after[unsigned(target + passed)] = base - totals[unsigned(source - passed)]
        total = after[target + length]


@step
def _fixed_cost(window: Totals, totals: Totals, after: Totals, first: int, end: int) -> int:
    """The totals between the cuts `first` and `end` are those of `after`."""
    start, stop, gate = window[START], window[END], window[GATE]
    at_end = after[stop] if first < stop < end else totals[stop]
    load = np.int32(at_end - (after[start] if first < start < end else totals[start]))
    excess = max(load - window[MOST], 0)
    if gate != UNGATED:
        blamed = np.int32(at_end - (after[gate] if first < gate < end else totals[gate]))
        excess = min(excess, blamed)
    return int(excess + max(window[LEAST] - load, 0))


@step
def evaluate_windows(
    table: WindowTable, row: int, move: Move, pieces: Integers, cost: int, limit: int
) -> tuple[int, int]:
    """Once the delta is sure to exceed `limit`, any value above that is given for it."""
    sliding, totals, after = table.sliding[row], table.totals[row], table.after
    first, end, width = move.first, move.end, sliding[WIDTH]
    delta, work, crosses = 0, 4, False
    low, high = table.first_edges[row, unsigned(first + 1)], table.first_edges[row, unsigned(end)]
    if first >= sliding[END] or end <= sliding[START]:
        work = 1
    elif is_swap(move):
        last = move.tail
        change = np.int32(totals[end] - totals[last] - totals[first + 1] + totals[first])
        opens, closes = first - width + 1, min(first, last - width) + 1
        for _ in range(2):
            for start in range(max(opens, sliding[START]), min(closes, sliding[END] - width + 1)):
                load = totals[unsigned(start + width)] - totals[unsigned(start)]
                delta += _cost(sliding, load + change) - _cost(sliding, load)
                if delta - cost > limit:
                    return delta - cost, work
            opens, closes, change = max(last - width, first) + 1, end, -change
        work += min(width, end - first)
    elif sliding[START] <= first and end <= sliding[END]:
        if cost:
            done = 0
            for cut in (first, move.middle, move.tail, end):
                delta -= _sliding_cost(sliding, totals, max(cut - width + 1, done), cut, cost)
                done = cut
            work += width
        delta += _cost_over_new_cuts(sliding, totals, pieces, limit - delta + cost * (low < high))
        work += width * len(pieces) // 2
    else:
        crosses = True
    if crosses or (low < high and delta - cost <= limit):
        _rearrange_totals(totals, pieces, after)
        work += 4 + (end - first) // 16 + high - low
        for edge in range(low, high):
            window = table.edges[edge]
            if window[PREVIOUS_EDGE] <= first:
                delta += _fixed_cost(window, totals, after, first, end)
                delta -= _fixed_cost(window, totals, after, first, first)
    if crosses:
        low, high = max(first - width + 1, sliding[START]), min(end, sliding[END] - width + 1)
        for start in range(low, high):
            stop = start + width
            at_end = after[stop] if first < stop < end else totals[stop]
            load = at_end - (after[start] if first < start else totals[start])
            delta += _cost(sliding, load) - _cost(sliding, totals[stop] - totals[start])
        work += max(high - low, 0) // 2
    return delta, work


@step
def apply_windows(table: WindowTable, row: int, move: Move, pieces: Integers) -> int:
    totals, after, first, end = table.totals[row], table.after, move.first, move.end
    if is_swap(move):
        change = totals[end] - totals[move.tail] - totals[first + 1] + totals[first]
        for cut in range(first + 1, end):
            totals[unsigned(cut)] += change
    else:
        _rearrange_totals(totals, pieces, after)
        for cut in range(first + 1, end):
            totals[unsigned(cut)] = after[unsigned(cut)]
    return 4 + (end - first) // 16


@step
def reset_windows(table: WindowTable, row: int, sequence: Integers) -> int:
    totals, weights = table.totals[row], table.weights[row]
    for slot in range(len(sequence)):
        totals[slot + 1] = totals[slot] + weights[unsigned(sequence[slot])]
    cost = _sliding_cost(table.sliding[row], totals, 0, len(sequence), 2**62)
    for edge in range(table.first_edges[row, 0], table.first_edges[row, -1]):
        if table.edges[edge, PREVIOUS_EDGE] < 0:
            cost += _fixed_cost(table.edges[edge], totals, totals, 0, 0)
    return cost


@step
def find_in_windows(table: WindowTable, row: int, slot: int, rng: Rng) -> tuple[int, int]:
    """A unit too many in a window; or a slot in one that lacks units, and such a unit nearby."""
    sliding, totals = table.sliding[row], table.totals[row]
    slot_count, width = len(totals) - 1, sliding[WIDTH]
    start = end = least = 0
    for _ in range(slot_count):
        slot = slot + 1 if slot < slot_count else 1
        inside = sliding[START] + width <= slot <= sliding[END]
        if inside and _cost(sliding, totals[slot] - totals[slot - width]):
            start, end, least = slot - width, slot, sliding[LEAST]
        for edge in range(table.first_edges[row, slot], table.first_edges[row, slot + 1]):
            window = table.edges[edge]
            if _fixed_cost(window, totals, totals, 0, 0):
                start, end, least = window[START], window[END], window[LEAST]
        if end > start:
            break
    if end == start:
        return slot - 1, -1
    one = start + draw(rng, end - start)
    if np.int32(totals[end] - totals[start]) >= least:
        for _ in range(end - start):
            if totals[one + 1] == totals[one]:
                one = one + 1 if one + 1 < end else start
        return one, -1
    direction, distance = 2 * toss(rng) - 1, draw(rng, 1 + (slot_count >> draw(rng, 10)))
    other = end + distance if direction > 0 else start - 1 - distance
    while 0 <= other < slot_count and totals[other + 1] == totals[other]:
        other += direction
    return one, other if 0 <= other < slot_count else -1
