"""A line's faults, and what one move changes about them.

A move takes the unit in slot `source` to slot `target`. With a `shift` of 1 or -1 the slots
between close up behind it; with 0 it trades places with the unit that was there.
"""

import numpy as np

from solver.arrays import Integers
from solver.general.kernels.compiling import entry, step
from solver.live.kernels import tables as column
from solver.live.kernels.tables import END, START, Counts, Spot, Tables
from solver.rules.primitives import UNLIMITED


@step
def _window_faults(windows: Counts, window: int, load: int, blamed: int) -> int:
    excess = max(min(load - windows[window, column.MOST], blamed), 0)
    return int(excess + max(windows[window, column.LEAST] - load, 0))


@step
def _arriving(line: Integers, slot: int, source: int, target: int, shift: int) -> int:
    """The unit that `slot` holds after a move."""
    if slot == target or (slot == source and not shift):
        return int(line[source + target - slot])
    return int(line[slot + shift if min(source, target) <= slot <= max(source, target) else slot])


@step
def _run_automata(tables: Tables, line: Integers, changed_from: int) -> None:
    for index in range(len(tables.automata)):
        start, end = tables.automata[index, START], tables.automata[index, END]
        states, paid = tables.states[index], tables.paid[index]
        states[start] = tables.automata[index, column.FIRST_STATE]
        for slot in range(max(start, changed_from), end):
            letter = tables.letters[index, line[slot]]
            paid[slot + 1] = paid[slot] + tables.steps[states[slot], letter, column.COST]
            states[slot + 1] = tables.steps[states[slot], letter, column.FOLLOWING]


@entry
def load(tables: Tables, line: Integers, seed: int) -> None:
    """Make the tables describe this line, and start the random draws that follow."""
    np.random.seed(seed)
    for group in range(len(tables.totals)):
        total, selected, totals = 0, tables.selected[group], tables.totals[group, 1:]
        for slot in range(len(line)):
            total += selected[line[slot]]
            totals[slot] = total
    _run_automata(tables, line, 0)


@step
def _all_hold(totals: Counts, windows: Counts, window: int, count: int) -> bool:
    """A quick look at some alike windows."""
    before, at_end = totals[windows[window, START] :], totals[windows[window, END] :]
    least, most, broken = windows[window, column.LEAST], windows[window, column.MOST], False
    for index in range(count):
        broken |= (at_end[index] - before[index] > most) | (at_end[index] - before[index] < least)
    return not broken


@entry
def survey(tables: Tables, line: Integers) -> tuple[int, Spot]:
    """The faults of the line that is loaded, and one of them at random."""
    windows, totals = tables.windows, tables.totals
    faults, draw, spot = 0, 1.0, Spot(0, len(line), -1, -1)
    for group in range(len(totals)):
        first, stop = tables.window_groups[group], tables.window_groups[group + 1]
        while first < stop:
            count = min(windows[first, column.ALIKE_UNTIL] - first, 128)
            if not _all_hold(totals[group], windows, first, count):
                for window in range(first, first + count):
                    own = _faults_after(tables, group, window, 0, 0, 0, 0)
                    faults += own
                    lot = np.random.random() if own else 1.0
                    if lot < draw:
                        start, end = windows[window, START], windows[window, END]
                        draw, spot = lot, Spot(start + 0, end + 0, group, window)
            first += count
    for index in range(len(tables.automata)):
        start, end = tables.automata[index, START], tables.automata[index, END]
        paid = tables.paid[index]
        closing = tables.steps[tables.states[index, end], 0, column.CLOSING_COST]
        own = max(paid[end] + closing - tables.automata[index, column.ALLOWANCE], 0)
        faults += own
        for slot in range(start, end if own else start):
            pays = paid[slot + 1] > paid[slot] or (closing > 0 and slot == end - 1)
            lot = np.random.random() if pays else 1.0
            if lot < draw:
                draw, spot = lot, Spot(max(slot - 2, 0), slot + 1, -1, -1)
    for index in range(len(tables.deadlines)):
        for slot in range(tables.deadlines[index, START], tables.deadlines[index, END]):
            own = max(slot - tables.due[index, line[slot]], 0)
            faults += own
            lot = np.random.random() if own else 1.0
            if lot < draw:
                draw, spot = lot, Spot(slot, slot + 1, -1, -1)
    return faults, spot


@step
def _offset(
    tables: Tables, group: int, line: Integers, source: int, target: int, shift: int
) -> int:
    """Between a move's two ends, the running totals shift with the units and gain this much."""
    selected = tables.selected[group]
    if shift:
        return int(-shift * selected[line[source]])
    return int(selected[line[max(source, target)]] - selected[line[min(source, target)]])


@step
def _faults_after(
    tables: Tables, group: int, window: int, low: int, high: int, shift: int, offset: int
) -> int:
    """A window's faults after a move within slots `low` to `high`. If they are equal, as it is."""
    windows, totals = tables.windows, tables.totals[group]
    start, end, gate = windows[window, START], windows[window, END], windows[window, column.GATE]
    at_end = totals[end + shift] + offset if low < end <= high else totals[end]
    before = totals[start + shift] + offset if low < start <= high else totals[start]
    blamed = UNLIMITED
    if gate >= 0:
        blamed = at_end - (totals[gate + shift] + offset if low < gate <= high else totals[gate])
    return _window_faults(windows, window, at_end - before, blamed)


@step
def relieves(
    tables: Tables, spot: Spot, line: Integers, source: int, target: int, shift: int
) -> bool:
    """False if the move is seen at a glance to do nothing for this fault."""
    if spot.window < 0:
        return True
    low, high = min(source, target), max(source, target)
    offset = _offset(tables, spot.group, line, source, target, shift)
    after = _faults_after(tables, spot.group, spot.window, low, high, shift, offset)
    return after < _faults_after(tables, spot.group, spot.window, low, low, shift, offset)


@step
def _first_window_past(tables: Tables, group: int, slot: int) -> int:
    windows, first, stop = (
        tables.windows,
        tables.window_groups[group],
        tables.window_groups[group + 1],
    )
    # Most groups have a window ending in each slot, which spares the search.
    guess = first + slot + 1 - windows[first, END]
    if first < guess < stop and windows[guess - 1, END] <= slot < windows[guess, END]:
        return int(guess)
    while first < stop:
        middle = (first + stop) // 2
        first, stop = (first, middle) if windows[middle, END] > slot else (middle + 1, stop)
    return int(first)


@step
def _window_change(
    tables: Tables, group: int, line: Integers, source: int, target: int, shift: int
) -> int:
    windows, totals = tables.windows, tables.totals[group]
    low, high = min(source, target), max(source, target)
    offset = _offset(tables, group, line, source, target, shift)
    if not (shift or offset):
        return 0
    window, change = _first_window_past(tables, group, low), 0
    while window < tables.window_groups[group + 1] and windows[window, START] <= high:
        start, end, count = windows[window, START], windows[window, END], 1
        if low < start and end <= high and windows[window, column.GATE] < 0:
            # Alike windows inside the move hand their loads on, so only the outermost count.
            count = min(windows[window, column.ALIKE_UNTIL] - window, high + 1 - end)
            lost = count - 1 if shift < 0 else 0
            gained = count if shift > 0 else shift
            old = totals[end + lost] - totals[start + lost]
            new = totals[end + gained] - totals[start + gained]
            change += _window_faults(windows, window, new, UNLIMITED)
            change -= _window_faults(windows, window, old, UNLIMITED)
        else:
            change += _faults_after(tables, group, window, low, high, shift, offset)
            change -= _faults_after(tables, group, window, low, low, shift, offset)
        window += count
    return change


@step
def _sequence_change(tables: Tables, line: Integers, source: int, target: int, shift: int) -> int:
    """The change in the faults of automata and deadlines."""
    low, high, change = min(source, target), max(source, target) + 1, 0
    for index in range(len(tables.automata)):
        slot, end = max(low, tables.automata[index, START]), tables.automata[index, END]
        if slot >= min(end, high):
            continue
        state, paid = tables.states[index, slot], tables.paid[index, slot]
        while slot < end and (slot < high or state != tables.states[index, slot]):
            letter = tables.letters[index, _arriving(line, slot, source, target, shift)]
            paid += tables.steps[state, letter, column.COST]
            state = tables.steps[state, letter, column.FOLLOWING]
            slot += 1
        old_state = tables.states[index, end]
        old = tables.paid[index, end] - tables.automata[index, column.ALLOWANCE]
        new = old + paid - tables.paid[index, slot]
        new += tables.steps[state if slot == end else old_state, 0, column.CLOSING_COST]
        change += max(new, 0) - max(old + tables.steps[old_state, 0, column.CLOSING_COST], 0)
    for index in range(len(tables.deadlines)):
        start, end = tables.deadlines[index, START], tables.deadlines[index, END]
        for slot in range(max(low, start), min(high, end)):
            unit = _arriving(line, slot, source, target, shift)
            change += max(slot - tables.due[index, unit], 0)
            change -= max(slot - tables.due[index, line[slot]], 0)
    return change


@step
def change_within(
    tables: Tables, line: Integers, source: int, target: int, shift: int, limit: float
) -> int:
    """The change in faults, or some number above `limit` once the rules so far add up to one."""
    change = 0
    for group in range(len(tables.totals)):
        change += _window_change(tables, group, line, source, target, shift)
        if change > limit:
            return change
    return change + _sequence_change(tables, line, source, target, shift)


@step
def make(tables: Tables, line: Integers, source: int, target: int, shift: int) -> None:
    low, high, unit = min(source, target), max(source, target), line[source]
    for group in range(len(tables.totals)):
        offset = _offset(tables, group, line, source, target, shift)
        totals = tables.totals[group, low : high + 2]
        if shift < 0:
            for slot in range(high - low, 0, -1):
                totals[slot] = totals[slot - 1] + offset
        elif shift or offset:
            for slot in range(1, high - low + 1):
                totals[slot] = totals[slot + shift] + offset
    line[source] = line[target]
    if shift:
        for slot in range(source, target, shift):
            line[slot] = line[slot + shift]
    line[target] = unit
    _run_automata(tables, line, low)
