"""Fewest idle slots, then each soft level, then the level cost, for any mix of rules."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from solver.bounds.enumeration import enumerate_sequences
from solver.budget import Budget
from solver.column_generation.api import raise_linear_bound
from solver.explain.conflict import fewest_rules, proven_block, refute, unproven_block
from solver.general.crew import Workshop
from solver.general.first import reasons_budget, start
from solver.general.greedy import packed_line
from solver.general.guide import follow_guide
from solver.general.improving import Improver
from solver.general.shortening import find_valid, mend, resized, shorten
from solver.incumbent import Incumbent
from solver.instance import HARD, Instance
from solver.problem import Problem
from solver.rules.base import Rule
from solver.solution import BlockedError, Solution
from solver.unit import Demand, Unit

_FEW_UNITS = 14
_FEW_RULES = 6
_CELLS = 30_000_000
_SHARE_FOR_VALID = 0.85
_SHARE_FOR_IDLE = 0.6
_SHARE_FOR_BOUND = 0.1


def search(
    problem: Problem, budget: Budget, on_progress: Callable[[Solution], None] | None = None
) -> Solution:
    return search_counting_moves(problem, budget, on_progress)[0]


def search_counting_moves(
    problem: Problem, budget: Budget, on_progress: Callable[[Solution], None] | None = None
) -> tuple[Solution, int]:
    incumbent = start(problem, budget, on_progress)
    with ThreadPoolExecutor(budget.threads) as pool:
        workshop = Workshop(budget, pool)
        if not incumbent.optimal and problem.unit_count <= _FEW_UNITS:
            _enumerate(incumbent, budget)
        if not incumbent.optimal:
            _anneal(workshop, incumbent)
    solution = incumbent.solution()
    if on_progress:
        on_progress(solution)
    return solution, workshop.moves


def warm_up() -> None:
    instance = Instance(Problem([Demand(Unit("one")), Demand(Unit("other"))]))
    with ThreadPoolExecutor(1) as pool:
        mend(Workshop(Budget(1, counts_work=True), pool), instance, packed_line(instance), 1e-3)


def _enumerate(incumbent: Incumbent, budget: Budget) -> None:
    problem = incumbent.instance.problem
    most_idle = None if problem.allow_idle else 0
    known = incumbent.sequence
    if known is not None:
        most_idle = len(known) - problem.unit_count
    found = enumerate_sequences(incumbent.instance, most_idle, budget, cells=_CELLS)
    if found.best is not None:
        incumbent.take_optimum(found.best)
    elif found.refuted:
        raise proven_block(problem, "every order of the units fails", reasons_budget(budget))
    else:
        incumbent.fewest_slots = max(incumbent.fewest_slots, found.fewest_slots)


def _anneal(workshop: Workshop, incumbent: Incumbent) -> None:
    budget, problem = workshop.budget, incumbent.instance.problem
    if incumbent.sequence is None and (refutation := refute(problem, budget)):
        raise proven_block(problem, refutation, reasons_budget(budget))
    guide = follow_guide(workshop, incumbent)
    if incumbent.fewest_slots > problem.unit_count and not problem.allow_idle:
        refutation = f"the units need at least {incumbent.fewest_slots} slots"
        raise proven_block(problem, refutation, reasons_budget(budget))
    if incumbent.sequence is None:
        find_valid(workshop, incumbent, guide, budget.spent + budget.left * _SHARE_FOR_VALID)
    if incumbent.sequence is None:
        raise _give_up(workshop, incumbent)
    shorten(workshop, incumbent, budget.spent + budget.left * _SHARE_FOR_IDLE)
    if not (budget.exhausted or incumbent.optimal):
        list(raise_linear_bound(incumbent, budget.portion(budget.left * _SHARE_FOR_BOUND)))
    if not budget.exhausted:
        Improver(workshop, incumbent).run()


def _give_up(workshop: Workshop, incumbent: Incumbent) -> BlockedError:
    """Name the rules that short searches cannot meet even without the others."""
    problem, budget = incumbent.instance.problem, workshop.budget
    hard = [rule for rule in problem.rules if rule.hard]
    effort = budget.left / (len(hard) + 2)

    def still_fails(rules: Sequence[Rule]) -> bool:
        instance = Instance(replace(problem, rules=rules), levelled=False)
        line = resized(packed_line(instance), instance.idle, incumbent.fewest_slots)
        line = mend(workshop, instance, line, effort)
        return instance.score(line, instance.hard_terms(len(line)))[HARD] > 0

    # Rules are dropped from the front, so those that were seen to break stay longest.
    hard.sort(key=lambda rule: rule in incumbent.broken)
    rules = fewest_rules(hard, still_fails, budget)
    if len(rules) > _FEW_RULES:
        rules = incumbent.broken or rules
    return unproven_block(problem, rules, "the search gave up, so one may exist")
