"""The kernels that move single units along a line, counting faults and lost order.

A move takes the unit in slot `source` to slot `target`. With a `shift` of 1 or -1 the slots
between close up behind it; with 0 it trades places with the unit that was there.
"""

import numpy as np

from solver.arrays import Flags, Integers
from solver.compiled import inlined, kernel
from solver.live import tables as column
from solver.live.tables import END, START, Arrangement, Counts, Tables
from solver.rules.primitives import UNLIMITED

_TEMPERATURE = 0.16
_TRIES_PER_SPOT = 200


@inlined
def _below(limit: int) -> int:
    return int(np.random.random() * limit)


@inlined
def _window_faults(windows: Counts, window: int, load: int, blamed: int) -> int:
    excess = max(min(load - windows[window, column.MOST], blamed), 0)
    return int(excess + max(windows[window, column.LEAST] - load, 0))


@inlined
def _arriving(line: Integers, slot: int, source: int, target: int, shift: int) -> int:
    """The unit that `slot` holds after a move."""
    if slot == target or (slot == source and not shift):
        return int(line[source + target - slot])
    return int(line[slot + shift if min(source, target) <= slot <= max(source, target) else slot])


@kernel
def survey(tables: Tables, line: Integers) -> tuple[int, int, int]:
    """Count the faults afresh. Also gives the start and end of a random faulty stretch."""
    windows, totals = tables.windows, tables.totals
    faults, draw, spot_start, spot_end = 0, 1.0, 0, len(line)
    for group in range(len(totals)):
        total = 0
        for slot in range(len(line)):
            total += tables.selected[group, line[slot]]
            totals[group, slot + 1] = total
        for window in range(tables.window_groups[group], tables.window_groups[group + 1]):
            start, end = windows[window, START], windows[window, END]
            gate, at_end = windows[window, column.GATE], totals[group, end]
            blamed = UNLIMITED if gate < 0 else at_end - totals[group, gate]
            own = _window_faults(windows, window, at_end - totals[group, start], blamed)
            faults += own
            lot = np.random.random() if own else 1.0
            if lot < draw:
                draw, spot_start, spot_end = lot, start, end
    for index in range(len(tables.automata)):
        start, end = tables.automata[index, START], tables.automata[index, END]
        states, paid = tables.states[index], tables.paid[index]
        states[start] = tables.automata[index, column.FIRST_STATE]
        for slot in range(start, end):
            letter = tables.letters[index, line[slot]]
            paid[slot + 1] = paid[slot] + tables.steps[states[slot], letter, column.COST]
            states[slot + 1] = tables.steps[states[slot], letter, column.FOLLOWING]
        closing = tables.steps[states[end], 0, column.CLOSING_COST]
        own = max(paid[end] + closing - tables.automata[index, column.ALLOWANCE], 0)
        faults += own
        for slot in range(start, end if own else start):
            pays = paid[slot + 1] > paid[slot] or (closing > 0 and slot == end - 1)
            lot = np.random.random() if pays else 1.0
            if lot < draw:
                draw, spot_start, spot_end = lot, max(slot - 2, 0), slot + 1
    for index in range(len(tables.deadlines)):
        for slot in range(tables.deadlines[index, START], tables.deadlines[index, END]):
            own = max(slot - tables.due[index, line[slot]], 0)
            faults += own
            lot = np.random.random() if own else 1.0
            if lot < draw:
                draw, spot_start, spot_end = lot, slot, slot + 1
    return faults, spot_start, spot_end


@inlined
def _window_change(
    tables: Tables, group: int, line: Integers, source: int, target: int, shift: int
) -> int:
    """Between the move's two ends, the running totals shift with the units and gain `offset`."""
    windows, totals = tables.windows, tables.totals
    low, high = min(source, target), max(source, target) + 1
    offset = -shift * tables.selected[group, line[source]]
    if not shift:
        offset = tables.selected[group, line[high - 1]] - tables.selected[group, line[low]]
        if not offset:
            return 0
    first, stop = tables.window_groups[group], tables.window_groups[group + 1]
    # Most groups have a window ending in each slot, which spares the search.
    window = first + max(low + 1 - windows[first, END], 0)
    if not (first < window < stop and windows[window - 1, END] <= low < windows[window, END]):
        window, beyond = first, stop
        while window < beyond:
            middle = (window + beyond) // 2
            window, beyond = (
                (window, middle) if windows[middle, END] > low else (middle + 1, beyond)
            )
    change = 0
    while window < stop and windows[window, START] < high:
        start, end = windows[window, START], windows[window, END]
        gate, count = windows[window, column.GATE], 1
        old_blamed = new_blamed = UNLIMITED
        if low < start and end < high and gate < 0:
            # Alike windows inside the move hand their loads on, so only the outermost count.
            count = min(windows[window, column.ALIKE_UNTIL] - window, high - end)
            lost = count - 1 if shift < 0 else 0
            gained = count if shift > 0 else shift
            old = totals[group, end + lost] - totals[group, start + lost]
            new = totals[group, end + gained] - totals[group, start + gained]
        else:
            at_end = totals[group, end + shift] + offset if end < high else totals[group, end]
            before = totals[group, start + shift] + offset if low < start else totals[group, start]
            old, new = totals[group, end] - totals[group, start], at_end - before
            if gate >= 0:
                old_blamed = totals[group, end] - totals[group, gate]
                new_blamed = at_end - totals[group, gate]
                if low < gate < high:
                    new_blamed = at_end - totals[group, gate + shift] - offset
        change += _window_faults(windows, window, new, new_blamed)
        change -= _window_faults(windows, window, old, old_blamed)
        window += count
    return change


@kernel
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


@inlined
def _in_order(line: Integers, ranks: Integers, kept: Flags, unit: int, gap: int) -> bool:
    """Whether a unit put just before slot `gap` lies in order among the kept ones."""
    if ranks[unit] < 0:
        return False
    before, after = gap - 1, gap
    while before >= 0 and not kept[line[before]]:
        before -= 1
    if before >= 0 and ranks[line[before]] > ranks[unit]:
        return False
    while after < len(line) and not kept[line[after]]:
        after += 1
    return bool(after == len(line) or ranks[line[after]] > ranks[unit])


@kernel
def _home(line: Integers, ranks: Integers, kept: Flags, source: int) -> int:
    """A random slot in which the unit that is now in `source` would be back in order."""
    low, high = 0, len(line)
    while low < high:
        middle = slot = (low + high) // 2
        while slot < high and not kept[line[slot]]:
            slot += 1
        if slot < high and ranks[line[slot]] < ranks[line[source]]:
            low = slot + 1
        else:
            high = middle
    while high < len(line) and not kept[line[high]]:
        high += 1
    gap = low + _below(high - low + 1)
    return gap - (gap > source)


@kernel
def _make(tables: Tables, line: Integers, source: int, target: int, shift: int) -> None:
    low, high, unit = min(source, target), max(source, target), line[source]
    totals = tables.totals
    for group in range(len(totals)):
        if shift > 0:
            for slot in range(low + 1, high + 1):
                totals[group, slot] = totals[group, slot + 1] - tables.selected[group, unit]
        elif shift < 0:
            for slot in range(high, low, -1):
                totals[group, slot] = totals[group, slot - 1] + tables.selected[group, unit]
        else:
            offset = tables.selected[group, line[high]] - tables.selected[group, line[low]]
            for slot in range(low + 1, high + 1):
                totals[group, slot] += offset
    line[source] = line[target]
    if shift:
        for slot in range(source, target, shift):
            line[slot] = line[slot + shift]
    line[target] = unit
    if len(tables.automata):
        survey(tables, line)


@kernel
def walk(
    tables: Tables,
    arrangement: Arrangement,
    tries: int,
    price: float,
    kicks: int,
    found: Integers,
    seed: int,
) -> tuple[int, int]:
    """Try random moves, mostly at faults, and give the faults and the tries that are left.

    A unit that leaves its order counts as `price` faults. The first `kicks` moves are made
    whatever they break. A line with faults is left as soon as it has none.

    If `found` has rows, no move is made: the harmless ones are listed there as source, target,
    shift, and whether the unit from the source and that from the target are kept.
    """
    np.random.seed(seed)
    line, ranks, kept, first_movable, seam = arrangement
    loose, loose_count = np.empty(len(line), np.int64), 0
    faults, start, end, look_again, listed, mending = 0, 0, 0, tries, 0, False
    while tries > 0:
        if tries <= look_again:
            faults, start, end = survey(tables, line)
            look_again, loose_count = tries - _TRIES_PER_SPOT - len(line) // 8, 0
            start = min(max(start - 1, first_movable), len(line) - 1)
            for slot in range(first_movable, len(line)):
                loose[loose_count] = slot
                loose_count += not kept[line[slot]]
            mending |= faults > 0
            if not faults and (mending or not loose_count):
                break
        tries -= 1
        at_fault = faults > 0 and (not loose_count or (not kicks and np.random.random() < 0.75))
        source = start + _below(max(end - start, 1)) if at_fault else loose[_below(loose_count)]
        low, high = (first_movable, seam) if source < seam else (seam, len(line))
        reach, trade = np.random.random(), np.random.random() < 0.3
        if reach < (0.7 if kicks else 0.15) and ranks[line[source]] >= 0 and not kept[line[source]]:
            target = _home(line, ranks, kept, source)
        elif reach < 0.25 and loose_count:
            target = loose[_below(loose_count)]
        else:
            distance = 8 if reach < 0.45 else 64 if reach < 0.6 else 2000
            nearest = max(low, source - distance)
            target = nearest + _below(min(high, source + distance + 1) - nearest)
        if target == source or not low <= target < high:
            continue
        if at_fault and np.random.random() < 0.5:
            source, target = target, source
        shift = 0 if trade else 1 if source < target else -1

        unit, other = line[source], line[target]
        was_kept, other_was_kept = kept[unit], kept[other]
        kept[unit], kept[other] = False, other_was_kept and not trade
        stays = _in_order(line, ranks, kept, unit, target + (source < target))
        other_stays = _in_order(line, ranks, kept, other, source) if trade else other_was_kept
        if trade and stays and (ranks[unit] < ranks[other]) != (target < source):
            other_stays = False
        kept[unit], kept[other] = was_kept, other_was_kept
        order_lost = int(was_kept) + int(other_was_kept) - int(stays) - int(other_stays)

        allowed = np.inf if kicks else -price * max(order_lost, 0)
        if at_fault:
            allowed -= _TEMPERATURE * np.log(1.0 - np.random.random())
        change = 0
        for group in range(len(tables.totals)):
            # No later rule can make up for more faults than there are.
            if change - faults > allowed:
                break
            change += _window_change(tables, group, line, source, target, shift)
        if change - faults <= allowed and len(tables.automata) + len(tables.deadlines):
            change += _sequence_change(tables, line, source, target, shift)
        if change > allowed:
            continue
        if len(found):
            for index, value in enumerate((source, target, shift, int(stays), int(other_stays))):
                found[listed, index] = value
            listed += 1
            if listed == len(found):
                break
            continue
        _make(tables, line, source, target, shift)
        kept[unit], kept[other] = stays, other_stays
        faults += change
        if kicks or at_fault or change:
            look_again, kicks = tries, max(kicks - 1, 0)
    return faults, tries
