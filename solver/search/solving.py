"""Fewest idle slots, then each soft tier, then evenness, for any mix of rules.

The local search is imported on use: a line of plain ratios does without it.
"""

from collections.abc import Sequence

from solver import parameters
from solver.arrays import Integers
from solver.bounds.enumeration import enumerate_sequences
from solver.budget import Budget
from solver.column_generation import api as column_generation
from solver.explain.conflict import proven_block
from solver.incumbent import Incumbent, Progress
from solver.instance import Instance
from solver.problem import Problem, Slots
from solver.search.first import begin, reasons_budget
from solver.search.resizing import trimmed
from solver.solution import Solution


def search(
    problem: Problem,
    budget: Budget,
    on_progress: Progress | None = None,
    starts: Sequence[Slots] = (),
    *,
    shortest_only: bool = False,
) -> Solution:
    """It is no worse than any valid one of `starts`.

    With `shortest_only` it stops at a sequence with the fewest idle slots.
    """
    instance = Instance(problem)
    incumbent = begin(instance, budget, on_progress)
    incumbent.shortest_only = shortest_only
    start = None
    for slots in starts if problem.unit_count else ():
        incumbent.offer(start := trimmed(instance.sequence(slots), instance.idle))
    if _needs_columns_alone(instance) and incumbent.sequence is not None:
        column_generation.improve(incumbent, incumbent.budget)
    else:
        _search_any_rules(incumbent, start)
    incumbent.report()
    return incumbent.solution()


def _needs_columns_alone(instance: Instance) -> bool:
    return instance.problem.allow_idle and column_generation.is_exact(instance)


def _search_any_rules(incumbent: Incumbent, start: Integers | None) -> None:
    if not incumbent.optimal and incumbent.instance.problem.unit_count <= parameters.FEW_UNITS:
        _enumerate(incumbent)
    if incumbent.sequence is None or not (incumbent.optimal or incumbent.budget.exhausted):
        from solver.search.mixed_rules import search_mixed_rules

        search_mixed_rules(incumbent, start)


def _enumerate(incumbent: Incumbent) -> None:
    instance, budget, problem = incumbent.instance, incumbent.budget, incumbent.instance.problem
    most_idle = None if problem.allow_idle else 0
    if incumbent.sequence is not None and not any(incumbent.score[: instance.first_soft_tier]):
        most_idle = len(incumbent.sequence) - problem.unit_count
    own = budget.portion(parameters.ENUMERATION_SHARE * budget.left)
    found = enumerate_sequences(instance, most_idle, own, cells=parameters.ENUMERATED_CELLS)
    budget.statistics.set("enumeration", complete=found.best is not None)
    if found.best is not None:
        incumbent.take_optimum(found.best)
    elif found.refuted:
        raise proven_block(problem, "every order of the units fails", reasons_budget(budget))
    else:
        incumbent.raise_fewest_slots(found.fewest_slots)


def warm_up(problem: Problem | None) -> None:
    column_generation.warm_up()
    if problem is None or problem.level == "parts":
        from solver.column_generation import parts_bound

        parts_bound.warm_up()
    if problem is None or not _needs_columns_alone(Instance(problem)):
        from solver.local_search.annealer import warm_up as warm_up_local_search

        warm_up_local_search()
