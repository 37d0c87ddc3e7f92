"""The units that can go into a horizon, in the order of their turns, as their placements allow."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable

import numpy as np

from solver.arrays import Integers
from solver.problem import Problem


class Queue:
    """`units` has the demand of each unit. The `required` come first, then the other `urgent`."""

    def __init__(self, backlog: Problem, size: int, required: Collection[int]) -> None:
        self._backlog, demands = backlog, backlog.demands
        self._quantities = np.array([demand.quantity for demand in demands], np.int64)
        waiting = np.flatnonzero(self._quantities).tolist()
        by_order = defaultdict(list)
        for index in waiting:
            by_order[demands[index].unit.order].append(index)
        self._predecessors = {
            index: [other for order in sorted(after) for other in by_order[order]]
            for index in waiting
            if (after := demands[index].unit.after)
        }
        self.required = self._after_predecessors(own for own in required if demands[own].quantity)
        self._size = max(size, int(self._quantities[self.required].sum()))
        self.urgent = self._after_predecessors([*self.required, *self._pressing(waiting)])
        self._line_up(self._after_predecessors([*self.urgent, *waiting]))

    def _line_up(self, order: list[int]) -> None:
        self._order = order = self._within_reach(order)
        self.units = np.repeat(np.array(order, np.int64), self._quantities[order])
        self.size = min(self._size, len(self.units))
        """How many units the horizon takes."""

    def _after_predecessors(self, indices: Iterable[int]) -> list[int]:
        """The same order, but with all that a demand follows drawn before it."""
        order: dict[int, None] = {}
        seen: set[int] = set()
        stack = list(indices)[::-1]
        while stack:
            if (index := stack[-1]) in seen:
                order.setdefault(stack.pop())
            else:
                seen.add(index)
                stack += [own for own in self._predecessors.get(index, ())[::-1] if own not in seen]
        return list(order)

    def _pressing(self, waiting: list[int]) -> list[int]:
        """Those that could miss their latest slot in the next horizon."""
        backlog, count, pressing = self._backlog, 0, 0
        units = ((backlog.demands[index].unit, index) for index in waiting)
        due = sorted((u.latest_slot, index) for u, index in units if u.latest_slot is not None)
        for number, (slot, index) in enumerate(due, 1):
            count += backlog.demands[index].quantity
            # Twice the slots that they take, since other rules keep them apart.
            if slot - backlog.first_slot < self._size + 2 * count:
                pressing = number
        return [index for _, index in due[:pressing]]

    def _within_reach(self, order: list[int]) -> list[int]:
        """Leave out each demand for whose earliest slot the horizon would have to idle."""
        backlog, quantities = self._backlog, self._quantities
        required, urgent = set(self.required), set(self.urgent)
        slots = [
            (demand.unit.earliest_slot or 0) - backlog.first_slot for demand in backlog.demands
        ]
        earliest = np.maximum(np.array(slots, np.int64), 0)
        if not earliest.any():
            return order
        for index in filter(self._predecessors.__contains__, order):
            before = self._predecessors[index]
            earliest[index] = max(earliest[index], (earliest + quantities)[before].max(initial=0))
        leaving = {index for index in order if earliest[index] >= self._size} - required
        while True:
            order = self._without(order, leaving)
            first = np.repeat(np.array(order, np.int64), quantities[order])[: self._size]
            free = first[~np.isin(first, self.required)]
            starts = np.sort(earliest[free])
            late = starts[starts > np.arange(len(first) - len(free), len(first))]
            if not len(late):
                return order
            blamed = free[earliest[free] >= late[-1]].tolist()
            leaving = {next((index for index in blamed[::-1] if index not in urgent), blamed[-1])}

    def _without(self, order: list[int], leaving: set[int]) -> list[int]:
        """Their followers wait with them."""
        for index in filter(self._predecessors.__contains__, order):
            if not leaving.isdisjoint(self._predecessors[index]):
                leaving.add(index)
        return [index for index in order if index not in leaving]

    def lacks_required(self, taken: Integers) -> bool:
        return bool(np.isin(taken, self.required).sum() < self._quantities[self.required].sum())

    def drop_early_followers(self, taken: Integers) -> bool:
        """If a unit is `taken` without all that it follows, every such unit leaves the queue."""
        counts = Counter(taken.tolist())
        leaving = {
            index
            for index, before in self._predecessors.items()
            if any(counts[other] < self._quantities[other] for other in before)
        }
        if leaving.isdisjoint(counts):
            return False
        self._line_up(self._without(self._order, leaving))
        return True
