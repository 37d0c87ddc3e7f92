"""The search's inner loop."""

import numpy as np

from solver.arrays import Integers
from solver.general.kernels.compiling import entry, step
from solver.live.kernels.faults import change_within, load, make, relieves, survey
from solver.live.kernels.order import below, home, kept_after
from solver.live.kernels.tables import Arrangement, Tables

_TEMPERATURE = 0.16
_TRIES_PER_SPOT = 200
_SIDESTEPS = 0.05
"""The share of the moves beside a fault that are tried though they leave it. They make room."""


@step
def _list_loose(arrangement: Arrangement) -> int:
    count = 0
    for slot in range(arrangement.first_movable, len(arrangement.line)):
        arrangement.loose[count] = slot
        count += not arrangement.kept[arrangement.line[slot]]
    return count


@step
def _partner(arrangement: Arrangement, source: int, loose_count: int, homing: float) -> int:
    """Its home, a loose unit's slot, or one near or far. `source` if that is out of bounds."""
    line, ranks, kept, loose, first_movable, seam = arrangement
    low, high = (first_movable, seam) if source < seam else (seam, len(line))
    draw = np.random.random()
    if draw < homing and ranks[line[source]] >= 0 and not kept[line[source]]:
        target = home(line, ranks, kept, source)
    elif draw < 0.25 and loose_count:
        target = loose[below(loose_count)]
    else:
        distance = 8 if draw < 0.45 else 64 if draw < 0.6 else 2000
        nearest = max(low, source - distance)
        target = nearest + below(min(high, source + distance + 1) - nearest)
    return target if low <= target < high else source


@entry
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
    line, ranks, kept, loose, first_movable, _ = arrangement
    load(tables, line, seed)
    faults, spot = survey(tables, line)
    loose_count, listed, mending = _list_loose(arrangement), 0, faults > 0
    look_again = tries - _TRIES_PER_SPOT
    while tries > 0:
        if tries <= look_again:
            if faults:
                spot = survey(tables, line)[1]
            loose_count = _list_loose(arrangement)
            look_again = tries - _TRIES_PER_SPOT - len(line) // 8
            mending |= faults > 0
        if not faults and (mending or not loose_count):
            break
        tries -= 1
        # While order has a price, only loose units are kicked.
        focus = 0.0 if kicks and price else 0.75
        at_fault = faults > 0 and (not loose_count or np.random.random() < focus)
        start = min(max(spot.start - 1, first_movable), len(line) - 1)
        source = start + below(max(spot.end - start, 1)) if at_fault else loose[below(loose_count)]
        target = _partner(arrangement, source, loose_count, 0.7 if kicks else 0.15)
        if target == source:
            continue
        if at_fault and np.random.random() < 0.5:
            source, target = target, source
        shift = 0 if np.random.random() < 0.3 else 1 if source < target else -1
        if at_fault and not relieves(tables, spot, line, source, target, shift):
            if np.random.random() > _SIDESTEPS:
                continue
            at_fault = False

        unit, other = line[source], line[target]
        stays, other_stays = kept_after(line, ranks, kept, source, target, shift == 0)
        order_lost = int(kept[unit]) + int(kept[other]) - int(stays) - int(other_stays)
        allowed = np.inf if kicks else -price * max(order_lost, 0)
        if at_fault:
            allowed -= _TEMPERATURE * np.log(1.0 - np.random.random())
        # No move can clear more faults than there are.
        if allowed < -faults:
            continue
        change = change_within(tables, line, source, target, shift, allowed + faults)
        if change > allowed:
            continue

        if len(found):
            for index, value in enumerate((source, target, shift, int(stays), int(other_stays))):
                found[listed, index] = value
            listed += 1
            if listed == len(found):
                break
            continue
        make(tables, line, source, target, shift)
        kept[unit], kept[other] = stays, other_stays
        faults += change
        if kicks or at_fault or change:
            look_again, kicks = tries, max(kicks - 1, 0)
    return faults, tries
