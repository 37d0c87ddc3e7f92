"""Pricing that assumes no order within a chain: each unit is assigned a slot of its own."""

import numpy as np

from solver.arrays import Floats, Integers
from solver.column_generation.chains import Chains


def assignment_cost(chains: Chains, prices: Floats) -> float:
    """No valid sequence has a lower sum of level cost and `prices`, given by chain and slot.

    A variant's k-th unit lies between its k-th earliest and its k-th latest slot, and may be of
    any of its classes. Variants that load the same stations share one assignment problem.
    """
    from scipy.optimize import linear_sum_assignment

    instance, slots = chains.instance, np.arange(prices.shape[1])
    ideals, (earliest, latest) = instance.ideals(len(slots)), chains.placements_of_class
    # Any amount may be taken off a pinned slot, or off a chain's slots, if it is added back.
    bonus, means = 2.0 * len(slots) ** 2, prices.mean(axis=1)
    prices, pinned = prices - means[:, np.newaxis], (earliest == latest) & (latest < len(slots))
    total = means[:-1] @ chains.counts + bonus * pinned.sum()
    for group in _groups(chains):
        rows = []
        for classes in group:
            own, pins = instance.chains[classes[0]], latest[classes[pinned[classes]]]
            costs = np.square(slots - ideals[slice(*instance.first_units[own : own + 2]), None])
            costs += prices[chains.chain_of_class[classes]].min(axis=0)
            costs[:, np.setdiff1d(latest[pinned], pins)] = np.inf
            costs[:, pins] -= bonus
            first, last = np.sort(
                np.repeat(chains.placements_of_class[:, classes], instance.quantities[classes], 1)
            )
            rows.append(np.where((slots < first[:, None]) | (slots > last[:, None]), np.inf, costs))
        costs = np.concatenate(rows)
        total += costs[linear_sum_assignment(costs)].sum()
    return float(total - 1e-14 * bonus * pinned.sum() ** 2)


def work_of_assignment(chains: Chains, slot_count: int) -> float:
    quantities = chains.instance.quantities
    sizes = np.array([quantities[np.concatenate(group)].sum() for group in _groups(chains)])
    return float(1e-3 + (2e-8 * sizes + 1e-10 * sizes**2).sum() * slot_count)


def _groups(chains: Chains) -> list[list[Integers]]:
    """The classes of each of the instance's chains, gathered by the stations that they load."""
    groups: dict[frozenset[bytes], list[Integers]] = {}
    for own in range(len(chains.instance.first_units) - 1):
        classes = np.flatnonzero(chains.instance.chains == own)
        uses = frozenset(row.tobytes() for row in chains.uses_of_class[classes])
        groups.setdefault(uses, []).append(classes)
    return list(groups.values())
