"""A lower bound on the number of slots, from several rules at once.

Give each letter a worth. If no string of some length that the automaton accepts is worth as much
as the units are, then no sequence has that length. Column generation over strings finds the worths.
"""

from collections.abc import Iterator

import highspy
import numpy as np

from solver.budget import Budget
from solver.column_generation.automata import Automaton
from solver.column_generation.chains import Chains
from solver.column_generation.master import new_highs
from solver.column_generation.string_pricing import cheapest_string, hard_cost_to_go

_MOST_ROUNDS = 150


def fewest_slots(chains: Chains, automaton: Automaton, known: int, budget: Budget) -> Iterator[int]:
    """Yield bounds, one a round, for units that are known to fit into `known` slots."""
    letter_count = automaton.letter_count
    wanted = np.bincount(automaton.letter_of_pattern[:-1], chains.counts, letter_count)
    master = new_highs()
    for least in (*wanted, 1.0):
        master.addRow(least, highspy.kHighsInf, 0, [], [])
    master.changeRowBounds(letter_count, 1.0, 1.0)
    length, counts = known, wanted
    to_go = np.zeros((known + 1, automaton.state_count))
    bound = chains.fewest_slots
    steady, best = wanted * 0 + 1, -np.inf
    for round_number in range(_MOST_ROUNDS):
        master.addCol(length, 0, 1e9, letter_count + 1, np.arange(letter_count + 1), [*counts, 1])
        master.run()
        if master.getObjectiveValue() <= bound + 1e-6:
            return
        worth = np.maximum(master.getSolution().row_dual[:letter_count], 0)
        if round_number % 4 < 3:
            # Raw duals swing wildly, so most rounds price nearer to the best ones so far.
            worth = 0.3 * worth + 0.7 * steady
        hard_cost_to_go(automaton.moves, np.tile(-worth, (known, 1)), to_go)
        budget.charge(1e-3 + 1e-9 * automaton.size * known)
        surplus = -to_go[::-1, 0] - (worth * wanted).sum()
        bound = max(bound, int((surplus >= -1e-6 * (1 + worth.max())).argmax()))
        yield bound
        excess = np.arange(known + 1) - surplus
        length = bound + int(excess[bound:].argmin())
        if excess[length] > best:
            steady, best = worth, excess[length]
        letters = cheapest_string(automaton.moves, -worth, to_go[known - length :])
        counts = np.bincount(letters, minlength=letter_count).astype(np.float64)
