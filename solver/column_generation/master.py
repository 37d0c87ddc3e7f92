"""The master problem of the paper's linear program, in HiGHS.

It takes the arcs (unit, slot) of the priced paths, so that paths recombine. Windows read running
totals of the load, which keeps each to two entries. The interior-point method, without crossover,
gives duals from the middle of the optimal face, and those hardly swing between rounds.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Integers
from solver.budget import Budget
from solver.column_generation.highs import check, new_highs, solves


class Limit(NamedTuple):
    """The units in slots `starts[w]:ends[w]` weigh at most `most[w]`. A minimum is negated."""

    weights: Integers
    """By chain."""
    starts: Integers
    ends: Integers
    most: Integers


def work_of_a_run(entries: int, rows: int) -> float:
    return float(1.5e-7 * entries * rows**0.5)


class Master:
    """Rows: one per unit, one per slot, then for each limit its totals and its windows."""

    def __init__(
        self, chain_start: Integers, ideals: Floats, slot_count: int, limits: Sequence[Limit]
    ) -> None:
        self._chain_of_unit = np.repeat(np.arange(len(chain_start) - 1), np.diff(chain_start))
        self._ideals, self._slot_count, self._limits = ideals, slot_count, limits
        self._arcs = np.empty(0, np.int64)
        self._highs = new_highs(solver="ipx", run_crossover="off", presolve="off")
        self._add_rows(np.ones(len(ideals)), np.ones(len(ideals)))
        self._least_per_slot = np.full(slot_count, float(slot_count == len(ideals)))
        self._least_per_slot[-1] = 1.0
        self._slot_rows = self._add_rows(self._least_per_slot, np.ones(slot_count))
        self._total_rows, self._window_rows = zip(*map(self._add_limit, limits), strict=True)

    @property
    def value(self) -> float:
        return float(self._highs.getObjectiveValue())

    def add_arcs(self, units: Integers, slots: Integers) -> int:
        """Returns how many of them are new."""
        inside = (slots >= 0) & (slots < self._slot_count)
        arcs = np.setdiff1d((units * self._slot_count + slots)[inside], self._arcs)
        self._arcs = np.append(self._arcs, arcs)
        units, slots = np.divmod(arcs, self._slot_count)
        columns = np.arange(len(arcs))
        entries = [(columns, units, 1), (columns, self._slot_rows[slots], 1)]
        loads = [
            (columns, rows[slots], -np.abs(limit.weights)[self._chain_of_unit[units]])
            for limit, rows in zip(self._limits, self._total_rows, strict=True)
        ]
        self._add_columns((slots - self._ideals[units]) ** 2, [*entries, *loads])
        return len(arcs)

    def solve(self, budget: Budget) -> bool:
        if (work := work_of_a_run(self._highs.getNumNz(), self._highs.getNumRow())) > budget.left:
            return False
        if not budget.counts_work:
            # HiGHS compares its limit with the time of all runs so far.
            seconds = self._highs.getRunTime() + budget.left
            check(self._highs.setOptionValue("time_limit", seconds), "its time limit")
        budget.charge(work)
        return solves(self._highs)

    def prices(self) -> tuple[Floats, float]:
        """What each chain pays for each slot, and the rest of the Lagrangian function."""
        duals = np.array(self._highs.getSolution().row_dual)
        own, length = duals[self._slot_rows], self._slot_count + 1
        prices, constant = -own, np.minimum(own * self._least_per_slot, own).sum()
        for limit, rows in zip(self._limits, self._window_rows, strict=True):
            own = np.minimum(duals[rows], 0)
            steps = np.bincount(limit.starts, own, length) - np.bincount(limit.ends, own, length)
            prices = prices - np.outer(limit.weights, np.cumsum(steps)[:-1])
            constant += (own * limit.most).sum()
        return prices, float(constant)

    def _add_limit(self, limit: Limit) -> tuple[Integers, Integers]:
        slots, sign = np.arange(self._slot_count), -1 if limit.weights.min() < 0 else 1
        totals = self._add_rows(np.zeros(len(slots)), np.zeros(len(slots)))
        windows = self._add_rows(np.full(len(limit.most), -np.inf), limit.most.astype(np.float64))
        later = limit.starts > 0
        entries = [
            (slots, totals, 1),
            (slots[:-1], totals[1:], -1),
            (limit.ends - 1, windows, sign),
        ]
        entries.append((limit.starts[later] - 1, windows[later], -sign))
        self._add_columns(np.zeros(len(slots)), entries)
        # Until the right arcs have arrived, a window may be broken at a high price.
        penalty = np.full(len(windows), float(self._slot_count) ** 2)
        self._add_columns(penalty, [(np.arange(len(windows)), windows, -1)])
        return totals, windows

    def _add_rows(self, lower: Floats, upper: Floats) -> Integers:
        first, starts = self._highs.getNumRow(), np.zeros(len(lower), np.int32)
        check(self._highs.addRows(len(lower), lower, upper, 0, starts, [], []), "rows")
        return np.arange(first, first + len(lower))

    def _add_columns(
        self, costs: Floats, entries: Sequence[tuple[Integers, Integers, Integers | int]]
    ) -> None:
        columns, rows, values = np.hstack([np.broadcast_arrays(*entry) for entry in entries])
        order, count = np.flatnonzero(values), len(costs)
        order = order[np.argsort(columns[order], kind="stable")]
        starts = np.searchsorted(columns[order], np.arange(count))
        bounds = np.zeros(count), np.full(count, np.inf)
        matrix = len(order), starts, rows[order], values[order]
        check(self._highs.addCols(count, costs, *bounds, *matrix), "columns")
