"""The paper's linear programme, by column generation with a HiGHS master.

The master takes the arcs (unit, slot) of the priced paths, so that paths recombine. Windows read
running totals of the load, which keeps each to two entries. The interior-point method, without
crossover, gives duals from the middle of the optimal face, and those hardly swing between rounds.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import highspy
import numpy as np

from solver.arrays import Flags, Floats, Integers
from solver.budget import Budget
from solver.column_generation.chain_pricing import cheapest_paths
from solver.column_generation.horizon import Horizon

_NEARBY = np.arange(-4, 5)


@dataclass(frozen=True, eq=False)
class Limit:
    """The selected chains have `least` to `most` units in the slots `starts[w]:ends[w]`."""

    selected: Flags
    starts: Integers
    ends: Integers
    least: Integers
    most: Integers


def ratio_limits(horizon: Horizon) -> list[Limit]:
    stations, ends = horizon.stations, np.arange(1, horizon.slot_count + 1)
    return [
        Limit(
            stations.uses[:-1, station],
            np.maximum(ends - stations.of[station], 0),
            ends,
            np.zeros_like(ends),
            np.searchsorted(horizon.first_waits[stations.own(station)], ends),
        )
        for station in range(stations.count)
    ]


def linear_bounds(
    counts: Integers,
    ideal: Floats,
    slot_count: int,
    limits: Sequence[Limit],
    budget: Budget,
    reach: Integers | None = None,
) -> Iterator[float]:
    """Yield a true bound on the level cost after each round, until the programme is solved.

    `ideal` holds the rising ideal slots, from 0, of one chain of `counts` after another.
    `reach` gives each unit a first and a last slot to start from.
    """
    master = _Master(counts, ideal, slot_count, limits)
    spread_out = np.linspace(slot_count - 1, 0, len(ideal)).round().astype(np.int64)[::-1]
    slots = spread_out[np.argsort(np.argsort(ideal, kind="stable"))]
    first, last = (slots - 12, slots + 12) if reach is None else reach
    units = np.arange(len(ideal))
    starting = np.concatenate([np.arange(*ends) for ends in zip(first, last + 1, strict=True)])
    master.add_arcs(
        np.append(np.repeat(units, last + 1 - first), units), np.append(starting, slots)
    )
    best = -np.inf
    while not budget.exhausted and master.solve(budget):
        prices, constant = master.prices()
        paths = cheapest_paths(master.chain_start, ideal, prices, slots)
        best = max(best, paths + constant - 1e-12 * float(np.abs(prices).sum()))
        yield best
        if master.value - best <= 1e-7 * (1 + abs(best)):
            return
        if not master.add_arcs(np.repeat(units, len(_NEARBY)), (slots[:, None] + _NEARBY).ravel()):
            return


def new_highs() -> highspy.Highs:
    """HiGHS refuses to run a model that asks for other threads than the first one did."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    return highs


class _Master:
    """Rows: one per unit, one per slot, then for each limit its totals and its windows."""

    def __init__(
        self, counts: Integers, ideal: Floats, slot_count: int, limits: Sequence[Limit]
    ) -> None:
        self.chain_start = np.concatenate(([0], np.cumsum(counts))).astype(np.int64)
        self._chain_of_unit = np.repeat(np.arange(len(counts)), counts)
        self._ideal, self._slot_count, self._limits = ideal, slot_count, limits
        self._arcs = np.empty(0, np.int64)
        self._highs = new_highs()
        for name, value in (("solver", "ipx"), ("run_crossover", "off"), ("presolve", "off")):
            self._highs.setOptionValue(name, value)
        self._add_rows(np.ones(len(ideal)), np.ones(len(ideal)))
        self._least_per_slot = np.full(slot_count, float(slot_count == len(ideal)))
        self._least_per_slot[-1] = 1.0
        self._slot_rows = self._add_rows(self._least_per_slot, np.ones(slot_count))
        self._total_rows: list[Integers] = []
        self._window_rows: list[Integers] = []
        for limit in limits:
            self._add_limit(limit)

    @property
    def value(self) -> float:
        return float(self._highs.getObjectiveValue())

    def add_arcs(self, units: Integers, slots: Integers) -> int:
        inside = (slots >= 0) & (slots < self._slot_count)
        arcs = np.setdiff1d((units * self._slot_count + slots)[inside], self._arcs)
        self._arcs = np.append(self._arcs, arcs)
        units, slots = np.divmod(arcs, self._slot_count)
        columns = np.arange(len(arcs))
        entries = [(columns, units, 1.0), (columns, self._slot_rows[slots], 1.0)]
        for limit, rows in zip(self._limits, self._total_rows, strict=True):
            own = limit.selected[self._chain_of_unit[units]]
            entries.append((columns[own], rows[slots[own]], -1.0))
        self._add_columns((slots - self._ideal[units]) ** 2, entries)
        return len(arcs)

    def solve(self, budget: Budget) -> bool:
        work = 1.5e-7 * self._highs.getNumNz() * self._highs.getNumRow() ** 0.5
        if work > budget.left:
            return False
        if not budget.counts_work:
            # HiGHS compares its limit with the time of all runs so far.
            self._highs.setOptionValue("time_limit", self._highs.getRunTime() + budget.left)
        self._highs.run()
        budget.charge(work)
        return bool(self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)

    def prices(self) -> tuple[Floats, float]:
        """What each chain pays for each slot, and the rest of the Lagrangian function."""
        duals = np.array(self._highs.getSolution().row_dual)
        own = duals[self._slot_rows]
        prices = np.tile(-own, (len(self.chain_start) - 1, 1))
        constant = np.minimum(own * self._least_per_slot, own).sum()
        for limit, rows in zip(self._limits, self._window_rows, strict=True):
            own, length = duals[rows], self._slot_count + 1
            steps = np.bincount(limit.starts, own, length) - np.bincount(limit.ends, own, length)
            prices[limit.selected] -= np.cumsum(steps)[:-1]
            most = np.minimum(limit.most, limit.ends - limit.starts)
            constant += np.minimum(own * limit.least, own * most).sum()
        return prices, float(constant)

    def _add_limit(self, limit: Limit) -> None:
        slots = np.arange(self._slot_count)
        totals = self._add_rows(np.zeros(len(slots)), np.zeros(len(slots)))
        least = np.where(limit.least > 0, limit.least, -np.inf)
        most = np.where(limit.most < limit.ends - limit.starts, limit.most, np.inf)
        windows = self._add_rows(least, most)
        self._total_rows.append(totals)
        self._window_rows.append(windows)
        filled = limit.starts < limit.ends
        later = filled & (limit.starts > 0)
        entries = [
            (slots, totals, 1.0),
            (slots[:-1], totals[1:], -1.0),
            (limit.ends[filled] - 1, windows[filled], 1.0),
            (limit.starts[later] - 1, windows[later], -1.0),
        ]
        self._add_columns(np.zeros(len(slots)), entries)
        # Until the right arcs have arrived, a window may be broken at a high price.
        for side, sign in ((least, 1.0), (most, -1.0)):
            rows = windows[np.isfinite(side)]
            penalty = np.full(len(rows), float(self._slot_count) ** 2)
            self._add_columns(penalty, [(np.arange(len(rows)), rows, sign)])

    def _add_rows(self, lower: Floats, upper: Floats) -> Integers:
        first, nothing = self._highs.getNumRow(), np.empty(0, np.int32)
        starts = np.zeros(len(lower), np.int32)
        self._highs.addRows(len(lower), lower, upper, 0, starts, nothing, np.empty(0))
        return np.arange(first, first + len(lower))

    def _add_columns(self, costs: Floats, entries: list[tuple[Integers, Integers, float]]) -> None:
        columns, rows = (np.concatenate([entry[part] for entry in entries]) for part in (0, 1))
        values = np.concatenate([np.full(len(own), value) for own, _, value in entries])
        order, count = np.argsort(columns, kind="stable"), len(costs)
        starts = np.searchsorted(columns[order], np.arange(count)).astype(np.int32)
        lower, upper = np.zeros(count), np.full(count, np.inf)
        self._highs.addCols(
            count,
            costs,
            lower,
            upper,
            len(rows),
            starts,
            rows[order].astype(np.int32),
            values[order],
        )
