"""The best sequence and the best bounds so far, shared by all threads of a run."""

import threading
from collections.abc import Callable

import numpy as np

from solver.arrays import Integers
from solver.bounds.sorting import sorted_cost
from solver.budget import Budget
from solver.column_generation.mix import Mix
from solver.column_generation.splice import splice
from solver.solution import Solution

_SECONDS_BETWEEN_BOUNDS = 0.1


class Record:
    def __init__(
        self,
        mix: Mix,
        patterns: Integers,
        budget: Budget,
        on_progress: Callable[[Solution], None] | None = None,
    ) -> None:
        self.mix, self._budget, self._on_progress = mix, budget, on_progress
        self._lock = threading.RLock()
        self.fewest_slots = mix.fewest_slots
        self._bounds: dict[int, float] = {}
        self._reported = 0.0
        self._take(patterns)

    @property
    def ceiling(self) -> float:
        """A sequence counts as better only below this cost."""
        return self.cost - 1e-6 - 1e-10 * self.cost

    @property
    def level_is_proven(self) -> bool:
        with self._lock:
            return self._bounds[len(self.patterns)] >= self.ceiling

    @property
    def idle_is_proven(self) -> bool:
        return len(self.patterns) <= self.fewest_slots

    def cost_with(self, slot_count: int) -> float:
        with self._lock:
            return self.cost if slot_count == len(self.patterns) else np.inf

    def offer(self, patterns: Integers) -> None:
        with self._lock:
            if len(patterns) < len(self.patterns):
                self._take(patterns)
            elif len(patterns) == len(self.patterns):
                patterns = splice(self.horizon, self.patterns, patterns)
                if self.horizon.cost(patterns) < self.ceiling:
                    self._take(patterns)

    def raise_bound(self, slot_count: int, bound: float) -> None:
        """An infinite bound says that there is no such sequence, and so no shorter one either."""
        with self._lock:
            if bound == np.inf:
                self.raise_fewest_slots(slot_count + 1)
            elif bound > self._bounds.get(slot_count, 0.0):
                self._bounds[slot_count] = bound
                self._report(self._budget.seconds > self._reported + _SECONDS_BETWEEN_BOUNDS)

    def raise_fewest_slots(self, slot_count: int) -> None:
        with self._lock:
            if slot_count > self.fewest_slots:
                self.fewest_slots = slot_count
                self._report(True)

    def solution(self) -> Solution:
        with self._lock:
            proven = self.level_is_proven
            return Solution(
                self._slots,
                "optimal" if proven and self.idle_is_proven else "feasible",
                self.cost,
                self.cost if proven else float(self._bounds[len(self.patterns)]),
                self.fewest_slots - self.mix.unit_count,
                self._budget.seconds,
            )

    def _take(self, patterns: Integers) -> None:
        horizon = self.mix.horizon(len(patterns))
        floor = sorted_cost(horizon.ideal + 1, len(patterns))
        self._bounds[len(patterns)] = max(self._bounds.get(len(patterns), 0.0), floor)
        self.horizon, self.patterns = horizon, np.array(patterns)
        self.cost, self._slots = horizon.cost(patterns), self.mix.slots(patterns)
        self._report(True)

    def _report(self, due: bool) -> None:
        if self.level_is_proven and self.idle_is_proven:
            self._budget.stop()
        if due and self._on_progress:
            self._reported = self._budget.seconds
            self._on_progress(self.solution())
