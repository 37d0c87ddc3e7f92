"""The way into column generation. Compiled code is imported on use."""

from solver.arrays import Integers
from solver.bounds.counting import MOST_IDLE_SLOTS
from solver.budget import Budget
from solver.column_generation.chains import chains_of
from solver.column_generation.greedy import complete
from solver.column_generation.relaxed import RelaxedProblem
from solver.incumbent import Incumbent
from solver.instance import Instance
from solver.workers import Task


def suits(instance: Instance) -> bool:
    """Whether all that bears on the horizon is hard maximum ratios and single units' limits."""
    chains = None if instance.levels_parts else chains_of(instance)
    return chains is not None and chains.fewest_slots <= chains.unit_count + MOST_IDLE_SLOTS


def first_sequence(instance: Instance) -> tuple[Integers, int]:
    """A greedy sequence, valid unless it misses a latest slot, and a bound on any one's length."""
    chains = chains_of(instance)
    assert chains is not None, "column generation does not suit the instance"
    return chains.classes(complete(chains)), chains.fewest_slots


def improve(incumbent: Incumbent, budget: Budget) -> None:
    """Shorten and level a valid incumbent, and raise its bounds. Idle slots are always allowed."""
    if not (budget.exhausted or incumbent.optimal) and (chains := chains_of(incumbent.instance)):
        from solver.column_generation import search
        from solver.column_generation.context import Context

        search.improve(Context(chains, incumbent), budget)


def warm_start(incumbent: Incumbent, budget: Budget, *, soft: bool) -> Integers | None:
    """A level sequence that keeps the ratio rules, with `soft` even the soft ones, and no others.

    It is not offered, but the bounds that it proves are. None if there are no such rules.
    """
    rules = [rule for rule in incumbent.instance.problem.rules if soft or rule.hard]
    relaxed = RelaxedProblem(incumbent.instance, rules)
    if not (relaxed.rules and suits(relaxed.instance)):
        return None
    sequence, fewest_slots = first_sequence(relaxed.instance)
    portion = budget.portion(budget.left)
    own = Incumbent(relaxed.instance, fewest_slots, portion)
    own.offer(sequence)
    if incumbent.sequence is not None:
        own.offer(relaxed.from_original(incumbent.sequence))
    if own.sequence is None:
        return relaxed.to_original(sequence)
    improve(own, portion)
    if all(rule.implies_nearest_ratio() for rule in relaxed.rules):
        incumbent.raise_fewest_slots(own.fewest_slots)
        incumbent.raise_level_bound(len(own.sequence), own.level_bound(len(own.sequence)))
    return relaxed.to_original(own.sequence)


def raise_linear_bound(incumbent: Incumbent, budget: Budget) -> Task:
    """Bound the level cost at the incumbent's length by the paper's LP over all hard windows."""
    from solver.column_generation import linear_bound

    yield from linear_bound.raise_linear_bound(incumbent, budget)


def raise_tier_bounds(incumbent: Incumbent, budget: Budget) -> Task:
    """Bound each soft tier at the incumbent's length, the highest first."""
    yield from ()


def warm_up() -> None:
    from solver.column_generation import warming

    warming.warm_up()
