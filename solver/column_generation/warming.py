"""Call every kernel once, on a tiny problem."""

from functools import cache

from solver.budget import Budget
from solver.column_generation import automata, idle_bound
from solver.column_generation.chains import chains_of
from solver.column_generation.context import Context
from solver.column_generation.coupling import Coupling
from solver.column_generation.descent import Descent
from solver.column_generation.greedy import complete
from solver.incumbent import Incumbent
from solver.instance import Instance
from solver.problem import Problem
from solver.rules.ratio import Ratio
from solver.rules.selector import Selector
from solver.unit import Demand, Unit


@cache
def warm_up() -> None:
    rule = Ratio(name="station", units=Selector(option="option"), at_most=1, of=3)
    demands = [Demand(Unit("with", {"option"}), 3), Demand(Unit("without"), 4)]
    chains = chains_of(instance := Instance(Problem(demands, [rule])))
    assert chains is not None
    incumbent, budget = Incumbent(instance, 7, Budget(0)), Budget(10.0, counts_work=True)
    incumbent.offer(chains.classes(complete(chains)))
    coupling = Coupling(chains.stations, automata.group_stations(chains, 100))
    descent = Descent(Context(chains, incumbent), coupling, 7, budget)
    descent.ascent.climb(3, 0.0)
    descent.prove(8)
    list(idle_bound.fewest_slots(chains, coupling.automata[0], 9, budget))
