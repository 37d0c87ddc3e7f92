"""The last word on a sequence, in plain code.

It uses each rule's `judge`, and the search its `compile`. The two share what a rule sees: its
selectors and traits, its ranges and waivers, and how far it reaches back before the horizon.
"""

import math
from collections import Counter, defaultdict

from solver.problem import Problem, Slots, VariantKey
from solver.rules.amounts import tidy
from solver.rules.base import Violation
from solver.solution import Solution


def level_cost(problem: Problem, slots: Slots) -> float:
    variants = [problem.variant_of(unit) if unit else None for unit in problem.units_in(slots)]
    sizes = Counter(variants)
    built: Counter[VariantKey] = Counter()
    squares = []
    for slot, variant in enumerate(variants, 1):
        if variant is not None:
            built[variant] += 1
            ideal = (built[variant] - 0.5) * len(slots) / sizes[variant]
            squares.append((slot - ideal) ** 2)
    return math.fsum(squares)


def violations(problem: Problem, slots: Slots) -> list[Violation]:
    """Every violation of a hard or soft rule, with the line's slot numbers."""
    placed = problem.units_in(slots)
    return [
        violation
        for rule in problem.rules
        for violation in rule.violations(problem.earlier, placed, problem.first_slot)
    ]


def soft_scores(problem: Problem, slots: Slots) -> dict[int, float]:
    """The sum of the violations at each priority, the highest priority first."""
    placed = problem.units_in(slots)
    scores: dict[int, float] = defaultdict(int)
    for rule in problem.rules:
        if rule.priority is not None:
            found = rule.violations(problem.earlier, placed, problem.first_slot)
            scores[rule.priority] += sum(violation.amount for violation in found)
    return {priority: tidy(score) for priority, score in sorted(scores.items())}


def shortfalls(problem: Problem, slots: Slots) -> list[Violation]:
    """The hard minimums that are missed."""
    placed = problem.units_in(slots)
    return [
        violation
        for rule in problem.rules
        if rule.hard and rule.shortfall_per_unit
        for violation in rule.violations(problem.earlier, placed, problem.first_slot)
        if violation.shortfall
    ]


def verify(problem: Problem, solution: Solution) -> list[str]:
    """What is wrong with a solution. Only one without faults may be published."""
    slots = solution.slots
    wanted = Counter({index: demand.quantity for index, demand in enumerate(problem.demands)})
    if Counter(index for index in slots if index is not None) != wanted:
        return ["a unit is missing, doubled or not ordered"]
    placed = problem.units_in(slots)
    faults = [
        f"rule {rule.name!r} is broken at slot {violation.slot}: {violation.cause}"
        for rule in problem.rules
        if rule.hard
        for violation in rule.violations(problem.earlier, placed, problem.first_slot)
        if not (violation.shortfall and problem.allow_shortage)
    ]
    if slots and slots[-1] is None:
        faults.append("the horizon ends on an idle slot")
    if solution.idle_slots and not problem.allow_idle:
        faults.append("a slot is idle, but none may be")
    cost = level_cost(problem, slots)
    if not math.isclose(solution.level_cost, cost, rel_tol=1e-9, abs_tol=1e-4):
        faults.append(f"the level cost is {cost}, not {solution.level_cost}")
    if not solution.lower_bound <= solution.level_cost:
        faults.append("the lower bound lies above the level cost")
    if solution.idle_lower_bound > solution.idle_slots:
        faults.append("the idle lower bound lies above the idle slots")
    return faults
