"""Where the rules' maxima still leave room, while units are placed one at a time."""

from bisect import bisect, insort
from collections import defaultdict, deque
from collections.abc import Iterable, Sequence

import numpy as np

from solver.arrays import Integers
from solver.bounds.counting import MOST_IDLE_SLOTS
from solver.live.roster import Roster
from solver.rules.base import Rule
from solver.rules.primitives import UNGATED, Windows


class _Station:
    """One rule's maxima. `closed` marks the slots in which another of its units is too many."""

    def __init__(self, rule: Rule, roster: Roster, slot_count: int) -> None:
        self.name = rule.name
        self.closed = bytearray(slot_count)
        self.selects = np.zeros(len(roster.models), np.bool_)
        self._limits: list[tuple[Windows, Integers, Integers]] = []
        for term in roster.terms([rule], slot_count):
            if isinstance(term, Windows) and (term.most < term.ends - term.starts).any():
                self.selects |= term.selected
                gates = np.where(term.gates == UNGATED, term.starts, term.gates)
                self._limits.append((term, term.most.copy(), gates))
                for full in np.flatnonzero(term.most <= 0):
                    self._close(gates[full], term.ends[full])

    def _close(self, start: int, end: int) -> None:
        self.closed[start:end] = b"\1" * (end - start)

    def occupy(self, slot: int) -> None:
        for windows, left, gates in self._limits:
            first = windows.ends.searchsorted(slot, "right")
            stop = windows.starts.searchsorted(slot, "right")
            left[first:stop] -= 1
            full = (left[first:stop] <= 0).nonzero()[0]
            if len(full):
                earliest, latest = first + full[0], first + full[-1]
                # Once a unit behind the gate can be blamed, those before the gate count as well.
                start = windows.starts[earliest] if slot >= gates[earliest] else gates[earliest]
                self._close(start, windows.ends[latest])


class Room:
    """It sees only limits that hold however the horizon ends, so what it refuses is not allowed.

    Under ratio rules with no minimum the converse is true as well.
    """

    def __init__(self, roster: Roster, rules: Iterable[Rule], expected_slots: int) -> None:
        self._roster = roster
        self._rules = [rule for rule in rules if not rule.judges_whole_horizon]
        self._farthest = expected_slots + MOST_IDLE_SLOTS
        self.units: dict[int, int] = {}
        """The unit in each slot that has one."""
        self._lay_out(min(expected_slots + expected_slots // 4 + 32, self._farthest))

    def _lay_out(self, slot_count: int) -> None:
        self._slot_count = slot_count
        stations = [_Station(rule, self._roster, slot_count) for rule in self._rules]
        self._stations_of_model = [
            [station for station in stations if station.selects[model]]
            for model in range(len(self._roster.models))
        ]
        for slot, unit in self.units.items():
            for station in self._stations(unit):
                station.occupy(slot)

    def _stations(self, unit: int) -> list[_Station]:
        return self._stations_of_model[int(self._roster.model_of_unit[unit])]

    def _reaches(self, slot: int) -> bool:
        while self._slot_count <= slot < self._farthest:
            self._lay_out(min(3 * self._slot_count, self._farthest))
        return slot < self._slot_count

    def fits(self, unit: int, slot: int) -> bool:
        if slot in self.units or not self._reaches(slot):
            return False
        return not any(station.closed[slot] for station in self._stations(unit))

    def earliest(self, unit: int, slot: int = 0) -> int | None:
        """The first slot from `slot` on that the unit fits, unless that is absurdly far away."""
        while self._reaches(slot):
            opening = slot + (slot in self.units)
            for station in self._stations(unit):
                found = station.closed.find(0, opening)
                opening = found if found >= 0 else self._slot_count
            if opening == slot:
                return slot
            slot = opening
        return None

    def place(self, unit: int, slot: int) -> None:
        self._reaches(slot)
        self.units[slot] = unit
        for station in self._stations(unit):
            station.occupy(slot)

    def place_line(self, line: Integers) -> None:
        for slot in np.flatnonzero(line != self._roster.idle).tolist():
            self.place(line[slot], slot)

    def place_earliest(self, units: Iterable[int]) -> list[int]:
        """Give each unit in turn the first slot that it fits. Returns those that fit nowhere."""
        tried: dict[tuple[str, ...], int] = {}
        left = []
        for unit in units:
            names = tuple(station.name for station in self._stations(unit))
            slot = self.earliest(unit, tried.get(names, 0))
            tried[names] = self._farthest if slot is None else slot
            if slot is None:
                left.append(unit)
            else:
                self.place(unit, slot)
        return left

    def place_in_order(self, units: Sequence[int]) -> bool:
        """Place the units one after another, each as early as it fits."""
        slot: int | None = 0
        for unit in units:
            if (slot := self.earliest(unit, slot or 0)) is None:
                return False
            self.place(unit, slot)
        return True

    def fill(self, waiting: Sequence[int], unit_count: int, first_slot: int = 0) -> Integers:
        """Give each free slot to the first waiting unit that fits, until the line has so many."""
        queues: dict[int, deque[int]] = defaultdict(deque)
        models = self._roster.model_of_unit[list(waiting)].tolist()
        for turn, model in enumerate(models):
            queues[model].append(turn)
        heads = sorted(queue.popleft() for queue in queues.values())
        slot, placed = first_slot, sum(other < first_slot for other in self.units)
        reserved = sorted(self.units)
        while placed < unit_count:
            if slot not in self.units:
                head = next((head for head in heads if self.fits(waiting[head], slot)), None)
                if head is None:
                    openings = [self.earliest(waiting[head], slot) for head in heads]
                    passed = bisect(reserved, slot)
                    later = [*filter(None, openings), *reserved[passed : passed + 1]]
                    if not later:
                        break
                    slot = min(later)
                    continue
                self.place(waiting[head], slot)
                heads.remove(head)
                if queue := queues[models[head]]:
                    insort(heads, queue.popleft())
            slot, placed = slot + 1, placed + 1
        return self.line()[:slot]

    def closed_shares(self, unit: int, slot_count: int) -> dict[str, float]:
        """For each rule that limits the unit, the share of the first slots that it denies it."""
        return {
            station.name: station.closed.count(1, 0, slot_count) / slot_count
            for station in self._stations(unit)
        }

    def line(self) -> Integers:
        line = np.full(max(self.units, default=-1) + 1, self._roster.idle, np.int64)
        line[list(self.units)] = list(self.units.values())
        return line
