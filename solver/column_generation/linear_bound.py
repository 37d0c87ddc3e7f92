"""The paper's linear program over the hard windows of every kind, for a bound on the level cost."""

from collections.abc import Iterator

import numpy as np

from solver import parameters
from solver.arrays import Integers
from solver.budget import Budget
from solver.column_generation.chain_pricing import cheapest_paths
from solver.column_generation.master import Limit, Master, work_of_a_run
from solver.incumbent import Incumbent
from solver.instance import HARD, Instance
from solver.rules.primitives import UNGATED, UNLIMITED, Windows
from solver.workers import Task

METHOD = "linear program"


def raise_linear_bound(incumbent: Incumbent, budget: Budget, support: Integers | None) -> Task:
    """`support` gives each unit a first and a last slot to start from."""
    slot_count = len(incumbent.valid_sequence)
    for bound in linear_bounds(incumbent.instance, slot_count, budget, support):
        incumbent.raise_level_bound(slot_count, bound)
        yield


def linear_bounds(
    instance: Instance, slot_count: int, budget: Budget, support: Integers | None = None
) -> Iterator[float]:
    """Yield a true bound after each round, until the program is solved."""
    ideals, limits = instance.ideals(slot_count), list(_limits(instance, slot_count))
    units, statistics = np.arange(len(ideals)), budget.statistics
    spread_out = np.linspace(slot_count - 1, 0, len(units)).round().astype(np.int64)[::-1]
    slots = spread_out[np.argsort(np.argsort(ideals, kind="stable"))]
    leeway = parameters.FIRST_MASTER_LEEWAY
    first, last = (slots - leeway, slots + leeway) if support is None else support
    rows = len(units) + slot_count + sum(slot_count + len(limit.ends) for limit in limits)
    statistics.set(METHOD, skipped=True, solved=False)
    if not limits or work_of_a_run(2 * int((last + 1 - first).sum()) + rows, rows) > budget.left:
        return
    master = Master(instance.first_units, ideals, slot_count, limits)
    starting = np.concatenate([np.arange(*ends) for ends in zip(first, last + 1, strict=True)])
    arcs = np.append(np.repeat(units, last + 1 - first), units), np.append(starting, slots)
    anywhere, best = np.tile([[0], [slot_count]], len(units)), -np.inf
    nearby = np.arange(-parameters.MASTER_LEEWAY, parameters.MASTER_LEEWAY + 1)
    while (columns := master.add_arcs(*arcs)) and not budget.exhausted and master.solve(budget):
        prices, constant = master.prices()
        paths = cheapest_paths(instance.first_units, ideals, anywhere, prices, slots)
        best = max(best, paths + constant - 1e-12 * float(np.abs(prices).sum()))
        solved = master.value - best <= 1e-7 * (1 + abs(best))
        statistics.add(METHOD, rounds=1, columns=columns)
        statistics.set(METHOD, skipped=False, solved=solved, bound=best)
        yield best
        if solved:
            return
        arcs = np.repeat(units, len(nearby)), (slots[:, np.newaxis] + nearby).ravel()
    statistics.set(METHOD, solved=not columns)


def _limits(instance: Instance, slot_count: int) -> Iterator[Limit]:
    """The master knows chains, not classes. Where a chain's weights differ, the safe one counts."""
    for term in instance.terms(slot_count):
        windows = term.primitive
        if term.tier != HARD or not isinstance(windows, Windows) or windows.weights[-1]:
            continue
        lightest, heaviest = np.tile([[UNLIMITED], [0]], len(instance.first_units))
        np.minimum.at(lightest, instance.chains, windows.weights)
        np.maximum.at(heaviest, instance.chains, windows.weights)
        # A window that looks back past its gate surely limits the part behind the gate.
        starts = np.where(windows.gates == UNGATED, windows.starts, windows.gates)
        if (binds := np.maximum(windows.most, 0) < (windows.ends - starts) * lightest.max()).any():
            most = np.maximum(windows.most[binds], 0)
            yield Limit(lightest[:-1], starts[binds], windows.ends[binds], most)
        if (binds := windows.least > 0).any():
            ends = windows.starts[binds], windows.ends[binds]
            yield Limit(-heaviest[:-1], *ends, -windows.least[binds])
