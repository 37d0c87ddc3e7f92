"""A valid sequence at once, where one greedy pass can find it. No compiled code is loaded."""

from dataclasses import replace

import numpy as np

from solver.arrays import Integers
from solver.bounds.counting import MOST_IDLE_SLOTS, count
from solver.budget import Budget
from solver.explain.conflict import proven_block, unproven_block
from solver.explain.load import rule_loads
from solver.general.greedy import greedy_line, packed_line
from solver.incumbent import Incumbent, Progress
from solver.instance import HARD, Instance
from solver.problem import Problem
from solver.solution import Solution

_WORK_ON_REASONS = 0.3


def first_sequence(problem: Problem) -> Solution:
    """Hard maximums alone never make it raise BlockedError; minimums and due slots can."""
    incumbent = start(problem, Budget(_WORK_ON_REASONS, counts_work=True))
    if incumbent.sequence is None:
        incumbent.offer(packed_line(incumbent.instance))
    if incumbent.sequence is None:
        hard = [rule for rule in problem.rules if rule.hard]
        raise unproven_block(problem, incumbent.broken or hard, "one greedy pass was not enough")
    return incumbent.solution()


def start(problem: Problem, budget: Budget, on_progress: Progress | None = None) -> Incumbent:
    """The bound from counting, and the greedy line if it is valid."""
    instance = Instance(problem)
    counted = count(
        Instance(replace(problem, rules=[r for r in problem.rules if r.hard]), levelled=False)
    )
    if counted.refutation:
        raise proven_block(problem, counted.refutation, reasons_budget(budget))
    if counted.fewest_slots > problem.unit_count + MOST_IDLE_SLOTS:
        overloaded = [load.rule for load in rule_loads(problem) if not load.fits]
        hard = [rule for rule in problem.rules if rule.hard]
        rules = [rule for rule in hard if rule.name in overloaded] or hard
        raise unproven_block(problem, rules, f"it would take over {MOST_IDLE_SLOTS} idle slots")
    incumbent = Incumbent(instance, counted.fewest_slots, budget.portion(budget.left), on_progress)
    if (line := _greedy(instance, counted.fewest_slots)) is not None:
        incumbent.offer(line)
    return incumbent


def reasons_budget(budget: Budget) -> Budget:
    """A blocked horizon is worth a short explanation even when the time is up."""
    return Budget(min(max(budget.left, 0.25), 2.0), counts_work=budget.counts_work)


def _greedy(instance: Instance, pace: int) -> Integers | None:
    problem = instance.problem
    longest = problem.unit_count + MOST_IDLE_SLOTS
    rules = [rule for rule in problem.rules if instance.tier_of(rule) <= HARD + 1]
    slot_count = pace
    while True:
        terms = instance.terms(slot_count, rules)
        line = greedy_line(instance, terms, slot_count, pace, may_idle=problem.allow_idle)
        if (line != instance.idle).sum() == problem.unit_count:
            return line
        early = (term for term in terms if term.rule and not term.rule.judges_whole_horizon)
        if any(term.tier == HARD and term.primitive.cost(line) for term in early):
            return None
        # Waiting helps only until every window has emptied and every range has passed.
        waited = len(line) - 1 - max(np.flatnonzero(line != instance.idle), default=-1)
        patience = max(rule.longest_wait(problem.first_slot) for rule in rules if rule.hard)
        if slot_count == longest or waited > patience:
            return None
        slot_count = min(2 * slot_count + 8, longest)
