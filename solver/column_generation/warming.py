"""Call every kernel once, on a tiny problem."""

from functools import cache

from solver.budget import Budget
from solver.column_generation import automata, idle_bound
from solver.column_generation.coupling import Coupling
from solver.column_generation.descent import Descent
from solver.column_generation.greedy import complete
from solver.column_generation.mix import mix_of
from solver.column_generation.record import Record
from solver.problem import Problem
from solver.rules.ratio import Ratio
from solver.rules.selector import Selector
from solver.unit import Demand, Unit


@cache
def warm_up() -> None:
    rule = Ratio(name="station", units=Selector(option="option"), at_most=1, of=3)
    demands = [Demand(Unit("with", {"option"}), 3), Demand(Unit("without"), 4)]
    mix = mix_of(Problem(demands, [rule]))
    assert mix is not None
    budget = Budget(10.0, counts_work=True)
    coupling = Coupling(mix.stations, automata.group_stations(mix, 100))
    descent = Descent(Record(mix, complete(mix), Budget(0)), coupling, mix.fewest_slots, budget)
    descent.ascent.climb(3, 0.0)
    descent.prove(8)
    list(idle_bound.fewest_slots(mix, coupling.automata[0], mix.fewest_slots + 2, budget))
