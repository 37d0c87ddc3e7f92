"""A valid sequence in one pass, without compiled code."""

from collections import deque

import numpy as np

from solver.arrays import Integers
from solver.column_generation.chains import Chains

_PULL = 60.0
"""By how many slots a unit is brought forward for a station that has no capacity to spare."""


def complete(chains: Chains, begun: Integers | None = None) -> Integers:
    """Place the units that `begun` leaves. A slot stays idle only if no unit fits it."""
    stations = chains.stations
    begun = np.empty(0, np.int64) if begun is None else begun
    placed = np.bincount(begun, minlength=stations.idle + 1)[:-1]
    horizon = chains.horizon(chains.fewest_slots)
    ideal, chain_end = horizon.ideal.tolist(), horizon.chain_start[1:].tolist()
    next_unit = (horizon.chain_start[:-1] + placed).tolist()
    demand = stations.demand(chains.counts - placed).tolist()
    spacing, of = (stations.of / stations.at_most).tolist(), stations.of.tolist()
    free_from = stations.waits_after(chains.first_waits, begun) + len(begun)
    free = [deque(free_from[stations.own(station)].tolist()) for station in range(stations.count)]
    used = [np.flatnonzero(row).tolist() for row in stations.uses]
    masks = [sum(1 << station for station in own) for own in used]
    waiting = np.flatnonzero(placed < chains.counts).tolist()
    units_left = chains.unit_count - int(placed.sum())

    patterns = begun.tolist()
    while waiting:
        slot = len(patterns)
        full = sum(1 << station for station, own in enumerate(free) if own[0] > slot)
        needed = [units * slots for units, slots in zip(demand, spacing, strict=True)]
        slots_left = max([units_left, *needed])
        pull = [_PULL * (slots / slots_left) ** 6 for slots in needed]
        _, chosen = min(
            (
                (ideal[next_unit[pattern]] - sum(map(pull.__getitem__, used[pattern])), pattern)
                for pattern in waiting
                if not masks[pattern] & full
            ),
            default=(0.0, stations.idle),
        )
        if chosen == stations.idle:
            opening = min(own[0] for own in free if own[0] > slot)
            patterns += [chosen] * (opening - slot)
            continue
        patterns.append(chosen)
        for station in used[chosen]:
            free[station].popleft()
            free[station].append(slot + of[station])
            demand[station] -= 1
        units_left -= 1
        next_unit[chosen] += 1
        if next_unit[chosen] == chain_end[chosen]:
            waiting.remove(chosen)
    while patterns and patterns[-1] == stations.idle:
        patterns.pop()
    return np.array(patterns, np.int64)
