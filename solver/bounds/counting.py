"""What counting alone proves about the hard rules: the fewest slots, or that nothing fits."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Flags, Integers
from solver.instance import HARD, Instance
from solver.rules.capacity import Capacity, capacity, implied
from solver.rules.primitives import UNLIMITED, SlotWindows, Windows

_PATIENCE = 500
MOST_IDLE_SLOTS = 50_000
"""A horizon that needs more is blocked: no line would run it."""


@dataclass(frozen=True)
class Count:
    fewest_slots: int
    refutation: str | None = None
    """Why no sequence exists, if counting shows that."""


def count(instance: Instance) -> Count:
    """Each sort of unit is counted alone, under every rule that bears on it."""
    problem = instance.problem
    rules = [rule for rule in problem.rules if rule.hard]
    sorts = {
        sort.tobytes(): sort for sort in (instance.horizon(0).selected(r.units) for r in rules)
    }
    sorts[b""] = instance.quantities > 0
    counter = _Counter(instance)
    fewest = problem.unit_count
    for sort in sorts.values():
        if refutation := counter.misses_deadline(sort):
            return Count(fewest, refutation)
        needed = counter.slots_needed(sort)
        if needed > problem.unit_count and not problem.allow_idle:
            room = counter.maxima(sort, problem.unit_count).most
            fit = f"only {room} fit into {problem.unit_count} slots"
            return Count(needed, f"there are {counter.demand(sort)} units, but {fit}")
        fewest = max(fewest, needed)
    if fewest <= problem.unit_count + MOST_IDLE_SLOTS:
        for sort in sorts.values():
            if refutation := counter.misses_minimum(sort, fewest):
                return Count(fewest, refutation)
    return Count(fewest)


class _Counter:
    """What holds for the first slots of a horizon holds for every longer horizon too."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._problem = instance, instance.problem
        self._rules = [
            rule for rule in self._problem.rules if rule.hard and not rule.judges_whole_horizon
        ]
        self._windows: dict[int, list[Windows]] = {}
        self._maxima: dict[tuple[bytes, int], Capacity] = {}
        self._due = np.full(len(instance.classes), UNLIMITED)
        for rule in self._rules:
            if (barred := rule.bars_from()) is not None:
                last = min(barred - 1 - self._problem.first_slot, UNLIMITED)
                selected = instance.horizon(0).selected(rule.units)
                self._due[selected] = np.minimum(self._due[selected], last)
        self._due = np.minimum(self._due, lasting_deadlines(instance))

    def demand(self, sort: Flags) -> int:
        return int(self._instance.quantities[sort].sum())

    def _limits(self, sort: Flags, slot_count: int, certain: int) -> Iterator[Windows]:
        """A horizon may end after `certain` slots, and then no later minimum is asked of it."""
        if slot_count not in self._windows:
            terms = self._instance.terms(slot_count, self._rules)
            self._windows[slot_count] = [
                term.primitive
                for term in terms
                if term.rule and term.tier == HARD and isinstance(term.primitive, Windows)
            ]
        for windows in self._windows[slot_count]:
            least = np.where(windows.ends <= certain, windows.least, 0)
            if limit := implied(replace(windows, least=least), sort):
                yield limit

    def maxima(self, sort: Flags, slot_count: int) -> Capacity:
        key = sort.tobytes(), slot_count
        if key not in self._maxima:
            limits = self._limits(sort, slot_count, self._problem.unit_count)
            found = capacity((replace(each, least=0 * each.least) for each in limits), slot_count)
            assert found is not None, "idle slots meet every maximum"
            self._maxima[key] = found
        return self._maxima[key]

    def slots_needed(self, sort: Flags) -> int:
        demand, slot_count = self.demand(sort), self._problem.unit_count
        if not demand:
            return 0
        longest = slot_count + MOST_IDLE_SLOTS
        while (room := self.maxima(sort, slot_count)).most < demand:
            waited = slot_count - room.most_by_slot.index(room.most)
            patience = sum(rule.longest_wait(self._problem.first_slot) for rule in self._rules)
            if slot_count == longest or waited > max(patience, _PATIENCE):
                return longest + 1
            slot_count = min(2 * slot_count + 8, longest)
        return room.most_by_slot.index(demand)

    def misses_deadline(self, sort: Flags) -> str | None:
        slot_count = self._problem.unit_count
        dues = np.unique(self._due[sort & (self._due < slot_count + MOST_IDLE_SLOTS)])
        if not len(dues):
            return None
        room = self.maxima(
            sort, max(slot_count, min(int(dues[-1]) + 1, 4 * slot_count))
        ).most_by_slot
        for due in dues[dues + 1 < len(room)].tolist():
            demand, fit = self.demand(sort & (self._due <= due)), room[max(due + 1, 0)]
            if demand > fit:
                slot = self._problem.first_slot + due
                if due < 0:
                    return f"{demand} units are allowed in no slot from {slot + 1} on"
                return f"{demand} units have to be built by slot {slot}, but only {fit} fit"
        return None

    def misses_minimum(self, sort: Flags, slot_count: int) -> str | None:
        limits = list(self._limits(sort, slot_count, slot_count))
        if not any(limit.least.any() for limit in limits):
            return None
        first = self._problem.first_slot
        span = f"slots {first} to {first + slot_count - 1}"
        if (room := capacity(limits, slot_count)) is None:
            return f"{span} need more units than they may hold"
        if room.least > self.demand(sort):
            return f"{span} need at least {room.least} units, but there are {self.demand(sort)}"
        return None


def lasting_deadlines(instance: Instance) -> Integers:
    """For each class, the slot after which hard rules allow it nowhere."""
    due = np.full(len(instance.classes), UNLIMITED)
    hard = (rule for rule in instance.problem.rules if rule.hard)
    rules = (rule for rule in hard if rule.to_slot is None and not rule.waivers)
    for term in instance.terms(1, rules):
        if isinstance(term.primitive, SlotWindows):
            due = np.minimum(due, term.primitive.latest)
    return due
