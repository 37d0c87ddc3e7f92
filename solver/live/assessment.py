"""A sequence's level cost, with bounds that take no search and no compiled code."""

import math

import numpy as np

from solver.bounds.sorting import sorted_cost
from solver.live.room import Room
from solver.live.roster import Roster
from solver.problem import Problem, Slots
from solver.solution import Solution
from solver.verifier import level_cost


def assess(problem: Problem, slots: Slots, seconds: float = 0.0) -> Solution:
    """The bounds are true of any `slots` that hold the problem's units and keep its hard rules."""
    return assess_units(Roster(problem), slots, seconds)


def assess_units(roster: Roster, slots: Slots, seconds: float) -> Solution:
    problem = roster.problem
    cost = level_cost(problem, slots)
    idle_slots = len(slots) - problem.unit_count
    idle_bound = min(fewest_slots(roster) - problem.unit_count, idle_slots) if idle_slots else 0
    bound = _sorted_cost(roster, len(slots))
    level_is_least = math.isclose(cost, bound, rel_tol=1e-10, abs_tol=1e-7)
    proven = level_is_least and idle_bound == idle_slots and roster.hard_rules == [*problem.rules]
    return Solution(
        tuple(slots),
        "optimal" if proven else "feasible",
        cost,
        cost if level_is_least else min(bound, cost),
        idle_bound,
        seconds,
    )


def fewest_slots(roster: Roster) -> int:
    """No sequence is shorter than one rule needs for its own units, each as early as it fits."""
    fewest = roster.idle
    for rule in roster.hard_rules:
        selected = np.array([rule.units.matches(model) for model in roster.models])
        units = np.flatnonzero(selected[roster.model_of_unit]).tolist()
        if ratio := rule.plain_ratio():
            at_most, of = ratio
            if at_most and (len(units) // at_most + 2) * of <= fewest:
                continue
        room = Room(roster, [rule], roster.idle)
        room.place_in_order(units)
        fewest = max(fewest, max(room.units, default=-1) + 1)
    return fewest


def _sorted_cost(roster: Roster, slot_count: int) -> float:
    counts = np.bincount(roster.variant_of_unit[:-1])
    ranks = np.arange(roster.idle) - np.repeat(counts.cumsum() - counts, counts)
    return sorted_cost((ranks + 0.5) * slot_count / np.repeat(counts, counts), slot_count)
