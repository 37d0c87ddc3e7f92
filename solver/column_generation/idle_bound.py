"""A lower bound on the number of slots, from several rules at once.

Give each letter a value. If no string of some length that the automaton accepts has as much value
as the units, then no sequence has that length. Column generation over strings finds the values.
"""

from collections.abc import Iterator

import numpy as np

from solver import parameters
from solver.budget import Budget
from solver.column_generation.automata import Automaton, fullest_first, grow
from solver.column_generation.chains import Chains
from solver.column_generation.context import Context
from solver.column_generation.string_master import StringMaster
from solver.column_generation.string_pricing import cheapest_string, hard_cost_to_go
from solver.workers import Task


def raise_idle_bound(context: Context, budget: Budget) -> Task:
    """Ask automata of growing size, built around each of the fullest stations, what they need."""
    chains, fullest = context.chains, fullest_first(context.chains)
    asked: list[set[int]] = []
    for cells_a_second, leaders in parameters.IDLE_BOUND_AUTOMATA:
        cells = min(cells_a_second * budget.limit, parameters.MOST_BOUND_CELLS)
        size = min(int(cells / context.slot_count), parameters.LARGEST_BOUND_AUTOMATON)
        for leader in fullest[:leaders]:
            automaton = grow(chains, [leader, *(own for own in fullest if own != leader)], size)
            members = set(automaton.members)
            yield
            if len(members) < 2 or any(members <= earlier for earlier in asked):
                continue
            asked.append(members)
            for bound in fewest_slots(chains, automaton, context.slot_count, budget):
                context.incumbent.raise_fewest_slots(bound)
                budget.statistics.add("idle bound", rounds=1)
                yield


def fewest_slots(chains: Chains, automaton: Automaton, known: int, budget: Budget) -> Iterator[int]:
    """Yield bounds, one a round, for units that are known to fit into `known` slots."""
    master = StringMaster(chains, automaton, known, np.ones(automaton.letter_count))
    to_go, bound = np.zeros((known + 1, automaton.state_count)), chains.fewest_slots
    for values in master.duals():
        if master.value <= bound + 1e-6:
            return
        hard_cost_to_go(automaton.transitions, np.tile(-values, (known, 1)), to_go)
        budget.charge(1e-3 + 1e-9 * automaton.size * known)
        surplus = -to_go[::-1, 0] - (values * master.demand).sum()
        bound = max(bound, int((surplus >= -1e-6 * (1 + values.max())).argmax()))
        yield bound
        excess = np.arange(known + 1) - surplus
        length = bound + int(excess[bound:].argmin())
        letters = cheapest_string(automaton.transitions, -values, to_go[known - length :])
        master.add(letters, length, values, excess[length])
