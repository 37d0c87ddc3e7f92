"""The paper's pricing problem: for each chain, the cheapest path over (unit, slot).

A temperature above 0 turns each minimum into a soft one, whose gradient is the expected flow.
"""

import math
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Integers
from solver.compiled import kernel

_NEGLIGIBLE = 30.0
"""A choice that costs this many temperatures more than the best adds nothing to a soft minimum."""


class Bands(NamedTuple):
    """The slots open to each unit, and where its cells start in a table over all of them."""

    first: Integers
    last: Integers
    offset: Integers


@kernel
def make_bands(chain_start: Integers, first: Integers, last: Integers, limits: Integers) -> Bands:
    """Move the wanted ranges until every slot in them lies on a path within the limits."""
    first, last = first.copy(), last.copy()
    for chain in range(len(chain_start) - 1):
        start, stop = chain_start[chain], chain_start[chain + 1]
        latest = 2**62
        for unit in range(stop - 1, start - 1, -1):
            wanted = min(first[unit], latest - 1, limits[1, unit])
            latest = first[unit] = max(wanted, limits[0, unit])
        earliest = -1
        for unit in range(start, stop):
            earliest = last[unit] = min(max(last[unit], earliest + 1, first[unit]), limits[1, unit])
    offset = np.zeros(len(first) + 1, np.int64)
    for unit in range(len(first)):
        offset[unit + 1] = offset[unit] + last[unit] - first[unit] + 1
    return Bands(first, last, offset)


@kernel
def cost_to_go(
    chain_start: Integers,
    ideals: Floats,
    prices: Floats,
    bands: Bands,
    temperature: float,
    to_go: Floats,
    chance: Floats,
) -> float:
    """Fill in the cost of each unit and its successors from each slot on; return all chains'.

    `chance` gets the probability that a unit which is still waiting takes the slot.
    """
    first, last, offset = bands
    coldness = 1.0 / temperature if temperature > 0 else 1e300
    total = 0.0
    for chain in range(len(chain_start) - 1):
        start, stop = chain_start[chain], chain_start[chain + 1]
        for unit in range(stop - 1, start - 1, -1):
            least, weight, soft = 1e200, 0.0, 0.0
            for slot in range(last[unit], first[unit] - 1, -1):
                cost = (slot - ideals[unit]) ** 2 + prices[chain, slot]
                if unit + 1 < stop:
                    cost += to_go[offset[unit + 1] + max(slot + 1 - first[unit + 1], 0)]
                excess = (cost - least) * coldness
                own = 1.0
                if excess > _NEGLIGIBLE:
                    own = 0.0
                elif excess < -_NEGLIGIBLE:
                    least, weight, soft = cost, 1.0, cost
                else:
                    if excess < 0:
                        least, weight = cost, weight * math.exp(excess)
                    else:
                        own = math.exp(-excess)
                    weight += own
                    soft = least - temperature * math.log(weight)
                to_go[offset[unit] + slot - first[unit]] = soft
                chance[offset[unit] + slot - first[unit]] = own / weight
        if start < stop:
            total += to_go[offset[start]]
    return total


@kernel
def expected_flow(
    chain_start: Integers, bands: Bands, chance: Floats, flow: Floats, support: Integers
) -> None:
    """Add up how much of each chain goes to each slot, and note the slots each unit takes."""
    first, last, offset = bands
    for chain in range(len(chain_start) - 1):
        for unit in range(chain_start[chain], chain_start[chain + 1]):
            # Once a unit is done, its cells of `chance` hold the mass that it placed.
            waiting, arrival, last_arrival = 1.0, 0, -1
            if unit > chain_start[chain]:
                waiting, arrival, last_arrival = 0.0, first[unit - 1], last[unit - 1]
            support[0, unit], support[1, unit] = last[unit], first[unit]
            for slot in range(first[unit], last[unit] + 1):
                while arrival < slot and arrival <= last_arrival:
                    waiting += chance[offset[unit - 1] + arrival - first[unit - 1]]
                    arrival += 1
                placed = waiting * chance[offset[unit] + slot - first[unit]]
                if placed < 1e-30:
                    placed = 0.0
                chance[offset[unit] + slot - first[unit]] = placed
                waiting -= placed
                flow[chain, slot] += placed
                if placed > 1e-5:
                    support[0, unit], support[1, unit] = min(support[0, unit], slot), slot


@kernel
def cheapest_paths(
    chain_start: Integers, ideals: Floats, limits: Integers, prices: Floats, slots: Integers
) -> float:
    """Price every slot within the limits, as a bound must. `slots` gets the paths."""
    slot_count = prices.shape[1]
    total = 0.0
    for chain in range(len(chain_start) - 1):
        start, stop = chain_start[chain], chain_start[chain + 1]
        # One bit a cell, for the way back: whether the slot beat all earlier ones.
        better = np.zeros((stop - start, slot_count // 64 + 1), np.int64)
        best_before = np.zeros(slot_count + 1)
        for unit in range(start, stop):
            rank, least = unit - start, np.inf
            before, earliest, latest = best_before[rank], limits[0, unit], limits[1, unit]
            for slot in range(rank, slot_count - (stop - unit) + 1):
                cost = before + (slot - ideals[unit]) ** 2 + prices[chain, slot]
                if cost < least and earliest <= slot <= latest:
                    least = cost
                    better[rank, slot >> 6] |= 1 << (slot & 63)
                before = best_before[slot + 1]
                best_before[slot + 1] = least
        total += float(best_before[slot_count])
        slot = slot_count
        for unit in range(stop - 1, start - 1, -1):
            slot -= 1
            while slot > 0 and not (better[unit - start, slot >> 6] >> (slot & 63)) & 1:
                slot -= 1
            slots[unit] = slot
    return total
