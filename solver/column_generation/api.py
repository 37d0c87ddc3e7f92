"""The way into column generation. Compiled code is imported on use."""

from functools import cache

from solver.arrays import Integers
from solver.bounds.counting import MOST_IDLE_SLOTS
from solver.budget import Budget
from solver.column_generation.chains import Chains, chains_of
from solver.column_generation.context import METHOD, Context
from solver.column_generation.greedy import complete
from solver.column_generation.nearest_ratios import NearestRatios
from solver.incumbent import Incumbent
from solver.instance import Instance
from solver.parameters import SHARE_FOR_WHOLE_VARIANTS
from solver.problem import Problem
from solver.rules.ratio import Ratio
from solver.statistics import Statistics
from solver.unit import Demand, Unit
from solver.workers import Task


def suits(instance: Instance) -> bool:
    """Whether all that bears on the horizon is hard maximum ratios and single units' slots."""
    return _suited(instance) is not None


def is_exact(instance: Instance) -> bool:
    """Whether `improve` considers every sequence: no placements, and no variant is split."""
    return (chains := _suited(instance)) is not None and chains.is_exact


def _suited(instance: Instance) -> Chains | None:
    unit_count = instance.problem.unit_count
    chains = None if instance.levels_parts else chains_of(instance, unit_count)
    if chains is None or chains.fewest_slots > unit_count + MOST_IDLE_SLOTS:
        return None
    # A rule that starts or changes further on matters only if idle slots carry the horizon there.
    if chains_of(instance, unit_count + MOST_IDLE_SLOTS) is None:
        return chains_of(instance, len(complete(chains)))
    return chains


def first_sequence(instance: Instance) -> tuple[Integers, int]:
    """A greedy sequence, valid unless it misses a latest slot, and a bound on any one's length."""
    chains = chains_of(instance, instance.problem.unit_count)
    assert chains is not None, "column generation does not suit the instance"
    return chains.classes(complete(chains)), chains.fewest_slots


def improve(incumbent: Incumbent, budget: Budget) -> None:
    """Shorten and level a valid incumbent, and raise its bounds. Idle slots are always allowed."""
    chains = chains_of(incumbent.instance, len(incumbent.valid_sequence))
    if chains is not None and not (budget.exhausted or incumbent.optimal):
        from solver.column_generation import search

        if chains.is_split:
            portion = budget.portion(SHARE_FOR_WHOLE_VARIANTS * budget.left)
            if (sequence := warm_start(incumbent, portion, soft=False)) is not None:
                incumbent.offer(sequence)
            budget = budget.portion(budget.left)
        search.improve(Context(chains, incumbent), budget)
        budget.statistics.set(METHOD, bound=incumbent.level_bound(len(incumbent.valid_sequence)))


def warm_start(incumbent: Incumbent, budget: Budget, *, soft: bool) -> Integers | None:
    """A level sequence that keeps the ratio rules, with `soft` even the soft ones, and placements.

    It is not offered, but the bounds that it proves are. None if there are no such rules.
    """
    nearest = NearestRatios(incumbent.instance, soft=soft)
    if not (nearest.rules and suits(nearest.instance)):
        return None
    sequence, fewest_slots = first_sequence(nearest.instance)
    portion = budget.portion(budget.left)
    own = Incumbent(nearest.instance, fewest_slots, portion)
    own.offer(sequence)
    if incumbent.sequence is not None:
        own.offer(nearest.from_original(incumbent.sequence))
    if own.sequence is None:
        return nearest.to_original(sequence)
    if not nearest.is_relaxation:
        # Its bounds hold for other rules, so only the work is reported.
        portion.statistics = Statistics()
    improve(own, portion)
    if nearest.is_relaxation:
        incumbent.raise_fewest_slots(own.fewest_slots)
        incumbent.raise_level_bound(len(own.sequence), own.level_bound(len(own.sequence)))
    elif methods := portion.statistics.methods():
        work = {name: figure for name, figure in methods[0].figures.items() if name != "bound"}
        budget.statistics.add(METHOD, **work)
    return nearest.to_original(own.sequence)


def raise_linear_bound(incumbent: Incumbent, budget: Budget) -> Task:
    """Bound the level cost at the incumbent's length by the paper's LP over all hard windows."""
    from solver.column_generation import linear_bound

    yield from linear_bound.raise_linear_bound(incumbent, budget, None)


def raise_tier_bounds(incumbent: Incumbent, budget: Budget) -> Task:
    """Bound each soft tier at the incumbent's length, the highest first. It ends by itself."""
    from solver.column_generation import tier_bound

    yield from tier_bound.raise_tier_bounds(incumbent, budget)


@cache
def warm_up() -> None:
    """Call every kernel once, on a tiny problem."""
    from solver.column_generation import automata, cooling, coupling, idle_bound

    rule = Ratio(name="station", at_most=1, of=3)
    chains = _suited(instance := Instance(Problem([Demand(Unit("one"), 3)], [rule])))
    assert chains is not None
    incumbent, budget = Incumbent(instance, 7, Budget(0)), Budget(10.0, counts_work=True)
    incumbent.offer(chains.classes(complete(chains)))
    coupled = coupling.Coupling(chains.stations, automata.group_stations(chains, 100))
    cooled = cooling.Cooling(Context(chains, incumbent), coupled, 7, budget)
    cooled.ascent.climb(3, 0.0)
    cooled.prove(8)
    list(idle_bound.fewest_slots(chains, coupled.automata[0], 9, budget))
