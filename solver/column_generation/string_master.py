"""A master problem over whole strings: the cheapest blend that has each letter often enough."""

from collections.abc import Iterator

import numpy as np

from solver import parameters
from solver.arrays import Floats, Integers
from solver.column_generation.automata import Automaton
from solver.column_generation.chains import Chains
from solver.column_generation.highs import check, new_highs, solves


class StringMaster:
    def __init__(self, chains: Chains, automaton: Automaton, cost: float, duals: Floats) -> None:
        """It starts from a known sequence with this `cost`, and from a guess at the duals."""
        letters = automaton.letter_of_chain[:-1]
        self.demand = np.bincount(letters, chains.counts, automaton.letter_count)
        self.value, self._best, self._bound = cost, duals, -np.inf
        self._highs = new_highs()
        for least, most in (*((own, np.inf) for own in self.demand), (1.0, 1.0)):
            check(self._highs.addRow(least, most, 0, [], []), "a row")
        self._add_column(self.demand, cost)

    def duals(self) -> Iterator[Floats]:
        """Solve once a round, and yield the value of each letter to price with."""
        for number in range(parameters.MOST_STRING_ROUNDS):
            if not solves(self._highs):
                return
            self.value = self._highs.getObjectiveValue()
            duals = np.maximum(self._highs.getSolution().row_dual[: len(self.demand)], 0)
            # Raw duals swing wildly, so most rounds price nearer to the best ones so far.
            smoothing = parameters.DUAL_SMOOTHING if number % 4 < 3 else 0.0
            yield (1 - smoothing) * duals + smoothing * self._best

    def add(self, letters: Integers, cost: float, duals: Floats, bound: float) -> None:
        """Take the string that was priced with these duals, which proved `bound`."""
        if bound > self._bound:
            self._best, self._bound = duals, bound
        self._add_column(np.bincount(letters, minlength=len(self.demand)), cost)

    def _add_column(self, counts: Floats | Integers, cost: float) -> None:
        rows = np.arange(len(counts) + 1)
        check(self._highs.addCol(cost, 0, 1e9, len(rows), rows, [*counts, 1]), "a column")
