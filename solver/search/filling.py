"""The hard terms, followed while a sequence is filled from its first slot on."""

from collections.abc import Iterable

import numpy as np

from solver.arrays import Flags, Integers
from solver.instance import HARD, Term
from solver.rules.primitives import UNGATED, UNLIMITED, Automaton, Lag, SlotWindows, Windows


class Station:
    """The loads of one primitive's windows."""

    def __init__(self, windows: Windows) -> None:
        self.windows = windows
        self.opens, self.closes = int(windows.starts[0]), int(windows.ends[-1])
        self._load = np.zeros_like(windows.starts)
        self._has_minimum = bool(windows.least.any())
        slots = np.arange(self.opens, self.closes)
        gates = np.where(windows.gates == UNGATED, windows.starts, windows.gates)
        self._first = np.searchsorted(windows.ends, slots, side="right").tolist()
        self._end = np.searchsorted(windows.starts, slots, side="right").tolist()
        self._gated_end = np.searchsorted(gates, slots, side="right").tolist()

    def room(self, slot: int) -> int:
        """The most weight that a unit in this slot may have."""
        own = slice(self._first[slot - self.opens], self._gated_end[slot - self.opens])
        return max(min((self.windows.most[own] - self._load[own]).tolist(), default=UNLIMITED), 0)

    def needs_unit(self, slot: int) -> bool:
        """Whether a minimum takes every slot that it has left."""
        if not self._has_minimum:
            return False
        own = slice(self._first[slot - self.opens], self._end[slot - self.opens])
        lacking = self.windows.least[own] - self._load[own]
        return bool((lacking >= self.windows.ends[own] - slot).any())

    def place(self, slot: int, weight: int) -> None:
        self._load[self._first[slot - self.opens] : self._end[slot - self.opens]] += weight


class Reader:
    """An automaton or a lag, in the state that the slots so far have left it in."""

    def __init__(self, primitive: Automaton | Lag, hard: bool) -> None:
        self.primitive, self.hard = primitive, hard
        self.opens, self.closes = primitive.start, primitive.end
        self.state, self.allowance = (
            (primitive.initial, 0) if isinstance(primitive, Lag) else (0, primitive.allowance)
        )

    def costs(self, classes: Integers | int | slice = slice(None)) -> Integers:
        return self._read(self.primitive.letters[classes])[1]

    def _read(self, letters: Integers) -> tuple[Integers, Integers]:
        own, state = self.primitive, self.state
        if isinstance(own, Automaton):
            return own.following[state, letters], own.costs[state, letters]
        done = np.minimum(state + letters, own.window)
        return np.maximum(done - own.cycle, 0), state + letters - done

    def place(self, unit_class: int) -> None:
        self.state, paid = map(int, self._read(self.primitive.letters[unit_class]))
        self.allowance = max(self.allowance - paid, 0)


class Filling:
    """Soft automata are followed too, but bar no unit."""

    def __init__(self, terms: Iterable[Term], class_count: int) -> None:
        self.sequence: list[int] = []
        self.stations: list[Station] = []
        self.readers: list[Reader] = []
        """`stations` and `readers` are those that judge the next slot."""
        self.weights = np.zeros((0, class_count), np.int64)
        """By station and class."""
        self._earliest = np.zeros(class_count, np.int64)
        self._opening: dict[int, list[Station | Reader]] = {}
        for term in (term for term in terms if term.rule):
            if isinstance(primitive := term.primitive, SlotWindows):
                if term.tier == HARD:
                    self._earliest = np.maximum(self._earliest, primitive.earliest)
            elif isinstance(primitive, Automaton | Lag):
                reader = Reader(primitive, term.tier == HARD)
                self._opening.setdefault(reader.opens, []).append(reader)
            elif isinstance(primitive, Windows) and term.rule and term.rule.hard:
                station = Station(primitive)
                self._opening.setdefault(station.opens, []).append(station)
        self._next_change = 0
        self._update()

    def _update(self) -> None:
        slot = len(self.sequence)
        if slot < self._next_change:
            return
        for each in self._opening.pop(slot, ()):
            if isinstance(each, Station):
                self.stations.append(each)
            else:
                self.readers.append(each)
        self.stations = [station for station in self.stations if slot < station.closes]
        self.readers = [reader for reader in self.readers if slot < reader.closes]
        weights = [station.windows.weights for station in self.stations]
        self.weights = np.array(weights, np.int64).reshape(-1, len(self._earliest))
        closings = [each.closes for own in (self.stations, self.readers) for each in own]
        self._next_change = min([*self._opening, *closings], default=UNLIMITED)

    def _used(self, unit_class: int) -> list[tuple[Station, int]]:
        weights = self.weights[:, unit_class].tolist()
        return [pair for pair in zip(self.stations, weights, strict=True) if pair[1]]

    def fits(self, unit_class: int) -> bool:
        slot = len(self.sequence)
        return (
            self._earliest[unit_class] <= slot
            and all(weight <= station.room(slot) for station, weight in self._used(unit_class))
            and all(own.costs(unit_class) <= own.allowance for own in self.readers if own.hard)
        )

    def breaches(self) -> Integers:
        """By class: how many terms bar it from the next slot."""
        slot = len(self.sequence)
        rooms = np.array([station.room(slot) for station in self.stations], np.int64)
        counts = (self.weights > rooms[:, np.newaxis]).sum(axis=0) + (self._earliest > slot)
        return np.asarray(sum((r.costs() > r.allowance for r in self.readers if r.hard), counts))

    def needed(self) -> Flags:
        """By station."""
        return np.array([station.needs_unit(len(self.sequence)) for station in self.stations], bool)

    def place(self, unit_class: int) -> None:
        for station, weight in self._used(unit_class):
            station.place(len(self.sequence), weight)
        for reader in self.readers:
            reader.place(unit_class)
        self.sequence.append(unit_class)
        self._update()
