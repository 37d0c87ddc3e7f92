"""A sequence in one pass, without compiled code. Only a latest slot can make it invalid."""

from collections import deque
from itertools import islice

import numpy as np

from solver.arrays import Integers
from solver.column_generation.chains import Chains
from solver.parameters import GREEDY_PULL, GREEDY_URGENT_SLOTS


def complete(chains: Chains, begun: Integers | None = None) -> Integers:
    """Place the units that `begun` leaves. A slot stays idle only if no unit fits it."""
    stations, segment = chains.stations, chains.segment(chains.fewest_slots)
    begun = np.empty(0, np.int64) if begun is None else begun
    placed = np.bincount(begun, minlength=stations.idle + 1)[:-1]
    ideals, chain_end = segment.ideals.tolist(), segment.chain_start[1:].tolist()
    next_unit = (segment.chain_start[:-1] + placed).tolist()
    demand = stations.demand(chains.counts - placed).tolist()
    spacing, of = (stations.of / stations.at_most).tolist(), stations.of.tolist()
    free_from = stations.waits_after(chains.first_waits, begun) + len(begun)
    free = [deque(free_from[stations.own(station)].tolist()) for station in range(stations.count)]
    used = [np.flatnonzero(row).tolist() for row in stations.uses]
    masks = [sum(1 << station for station in own) for own in used]
    earliest, latest = segment.placements.tolist()
    for chain, end in enumerate(chain_end):
        gap = max((spacing[station] for station in used[chain]), default=1)
        for unit in range(end - 2, next_unit[chain] - 1, -1):
            latest[unit] = min(latest[unit], max(latest[unit + 1] - gap, earliest[unit]))
    pinned = ~segment.open_slots[:-1].all(axis=0) & (
        stations.uses.T[:, :-1] @ segment.open_slots[:-1]
    )
    pins = [deque(np.flatnonzero(row).tolist()) for row in pinned]
    waiting = np.flatnonzero(placed < chains.counts).tolist()
    units_left, sequence = int((chains.counts - placed).sum()), begun.tolist()

    def spoils_a_pin(station: int, slot: int) -> bool:
        while pins[station] and pins[station][0] <= slot:
            pins[station].popleft()
        freed = (*islice(free[station], 1, None), slot + of[station])
        return any(pin < first for pin, first in zip(pins[station], freed, strict=False))

    while waiting:
        slot = len(sequence)
        full = sum(
            1 << station
            for station, own in enumerate(free)
            if own[0] > slot or (pins[station] and spoils_a_pin(station, slot))
        )
        ready = [chain for chain in waiting if earliest[next_unit[chain]] <= slot]
        urgent = [own for own in ready if latest[next_unit[own]] < slot + GREEDY_URGENT_SLOTS]
        urgent.sort(key=lambda own: (latest[next_unit[own]], -earliest[next_unit[own]]))
        chosen = next((chain for chain in urgent if not masks[chain] & full), stations.idle)
        if chosen == stations.idle:
            # The stations of the most urgent unit are left to drain.
            full |= masks[urgent[0]] if urgent else 0
            needed = [units * slots for units, slots in zip(demand, spacing, strict=True)]
            slots_left = max([units_left, *needed])
            pull = [GREEDY_PULL * (slots / slots_left) ** 6 for slots in needed]
            chosen = min(
                (chain for chain in ready if not masks[chain] & full),
                key=lambda own: ideals[next_unit[own]] - sum(map(pull.__getitem__, used[own])),
                default=stations.idle,
            )
        if chosen == stations.idle:
            changes = [*(own[0] for own in free), *(earliest[next_unit[own]] for own in waiting)]
            sequence += [chosen] * min((own - slot for own in changes if own > slot), default=1)
            continue
        sequence.append(chosen)
        for station in used[chosen]:
            free[station].popleft()
            free[station].append(slot + of[station])
            demand[station] -= 1
        units_left -= 1
        next_unit[chosen] += 1
        if next_unit[chosen] == chain_end[chosen]:
            waiting.remove(chosen)
    while sequence and sequence[-1] == stations.idle:
        sequence.pop()
    return np.array(sequence, np.int64)
