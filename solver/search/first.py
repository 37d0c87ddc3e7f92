"""A valid sequence at once, where one greedy pass can find it. No compiled code is loaded."""

from dataclasses import replace

from solver import parameters
from solver.bounds.counting import MOST_IDLE_SLOTS, count
from solver.budget import Budget
from solver.column_generation import api as column_generation
from solver.explain.conflict import proven_block, unproven_block
from solver.explain.load import rule_loads
from solver.incumbent import Incumbent, Progress
from solver.instance import Instance
from solver.problem import Problem
from solver.search.greedy import greedy_sequence, packed_sequence
from solver.solution import Solution


def first_sequence(problem: Problem) -> Solution:
    """Hard maximums alone never make it raise BlockedError; minimums and due slots can."""
    incumbent = begin(Instance(problem), Budget(0, counts_work=True))
    if incumbent.sequence is None:
        incumbent.offer(packed_sequence(incumbent.instance))
    if incumbent.sequence is None:
        hard = [rule for rule in problem.rules if rule.hard]
        raise unproven_block(problem, incumbent.broken or hard, "one greedy pass was not enough")
    return incumbent.solution()


def begin(instance: Instance, budget: Budget, on_progress: Progress | None = None) -> Incumbent:
    """An incumbent with the bound from counting, and the greedy sequence if that is valid."""
    problem, own = instance.problem, budget.portion(budget.left)
    budget.statistics.set("greedy")
    if problem.allow_idle and column_generation.suits(instance):
        sequence, fewest = column_generation.first_sequence(instance)
        if (incumbent := Incumbent(instance, fewest, own, on_progress)).offer(sequence):
            return incumbent
    incumbent = Incumbent(instance, fewest_slots(problem, budget), own, on_progress)
    sequence = greedy_sequence(instance, incumbent.fewest_slots, may_idle=problem.allow_idle)
    if (sequence != instance.idle).sum() == problem.unit_count:
        incumbent.offer(sequence)
    return incumbent


def fewest_slots(problem: Problem, budget: Budget) -> int:
    """By counting. Raises BlockedError if that shows that no sequence can be had."""
    hard = [rule for rule in problem.rules if rule.hard]
    counted = count(Instance(replace(problem, rules=hard), levelled=False))
    if counted.refutation:
        raise proven_block(problem, counted.refutation, reasons_budget(budget))
    if counted.fewest_slots > problem.unit_count + MOST_IDLE_SLOTS:
        overloaded = [load.rule for load in rule_loads(problem) if not load.fits]
        rules = [rule for rule in hard if rule.name in overloaded] or hard
        raise unproven_block(problem, rules, f"it would take over {MOST_IDLE_SLOTS} idle slots")
    return counted.fewest_slots


def reasons_budget(budget: Budget) -> Budget:
    """A blocked horizon is worth a short explanation even when the time is up."""
    least, most = parameters.SECONDS_FOR_REASONS
    return Budget(min(max(budget.left, least), most), counts_work=budget.counts_work)
