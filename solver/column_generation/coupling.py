"""The multipliers that tie the chains to the rules, laid out as one matrix by slot and column.

Each automaton has a column per letter. A rule too wide for an automaton has one column, whose
entry belongs to the window that ends in that slot.
"""

from functools import cached_property

import numpy as np

from solver.arrays import Floats, Integers
from solver.column_generation.automata import Automaton, Transitions, transitions_of
from solver.column_generation.stations import Stations


class Coupling:
    def __init__(self, stations: Stations, automata: list[Automaton]) -> None:
        self.stations = stations
        self.automata = automata
        grouped = {station for automaton in automata for station in automaton.members}
        self.wide = np.array(sorted(set(range(stations.count)) - grouped), np.int64)
        ends = np.cumsum([automaton.letter_count for automaton in automata]).tolist()
        self.columns = [slice(*pair) for pair in zip([0, *ends], ends, strict=False)]
        self.letter_count: int = ends[-1]
        self.column_count = self.letter_count + len(self.wide)
        self.state_start = np.cumsum([0] + [automaton.state_count for automaton in automata])

    def prices(self, multipliers: Floats) -> Floats:
        """What each chain pays for each slot."""
        prices = np.zeros((len(self.stations.uses), len(multipliers)))
        for automaton, columns in zip(self.automata, self.columns, strict=True):
            prices += multipliers[:, columns].T[automaton.letter_of_chain]
        for column, station in enumerate(self.wide, self.letter_count):
            covering = _window_sums(multipliers[::-1, column], self.stations.of[station])[::-1]
            prices[self.stations.uses[:, station]] += covering
        return prices

    def loads(self, flow: Floats) -> Floats:
        """What a flow by chain and slot puts on each multiplier."""
        loads = np.zeros((self.column_count, flow.shape[1]))
        for automaton, columns in zip(self.automata, self.columns, strict=True):
            for chain, letter in enumerate(automaton.letter_of_chain.tolist()):
                loads[columns.start + letter] += flow[chain]
        for column, station in enumerate(self.wide, self.letter_count):
            used = flow[self.stations.uses[:, station]].sum(axis=0)
            loads[column] = _window_sums(used, self.stations.of[station])
        return np.ascontiguousarray(loads.T)

    @cached_property
    def next_state(self) -> Integers:
        """By chain, with the states of all automata numbered through."""
        tables = [automaton.next_state[:, automaton.letter_of_chain] for automaton in self.automata]
        numbered = zip(tables, self.state_start, strict=False)
        return np.ascontiguousarray(
            np.concatenate([np.where(table < 0, -1, table + start) for table, start in numbered])
        )

    @cached_property
    def chain_transitions(self) -> Transitions:
        return transitions_of(self.next_state[: self.state_start[1]])

    @cached_property
    def waits(self) -> Integers:
        return np.concatenate([automaton.waits for automaton in self.automata])


def _window_sums(values: Floats, width: int) -> Floats:
    sums = np.cumsum(values)
    sums[width:] -= sums[:-width].copy()
    return sums
