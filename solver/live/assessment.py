"""A sequence's level cost, with bounds that take no search and no compiled code."""

import math

import numpy as np

from solver.arrays import Floats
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
    """The least level cost without rules: units in the order of their ideal slots."""
    counts = np.bincount(roster.variant_of_unit[:-1])
    ranks = np.arange(roster.idle) - np.repeat(counts.cumsum() - counts, counts)
    ideal = np.sort((ranks + 0.5) * slot_count / np.repeat(counts, counts))
    # What is left to choose is the number of idle slots before each unit, which never falls.
    wanted = ideal - np.arange(1, roster.idle + 1)
    idle_before = np.clip(np.round(_never_falling(wanted)), 0, slot_count - roster.idle)
    return float(np.square(wanted - idle_before).sum())


def _never_falling(values: Floats) -> Floats:
    """Isotonic regression. SciPy has one, but the daemon's own process should not load SciPy."""
    sums: list[float] = []
    sizes: list[int] = []
    for total in values.tolist():
        size = 1
        while sums and sums[-1] * size > total * sizes[-1]:
            total, size = total + sums.pop(), size + sizes.pop()
        sums.append(total)
        sizes.append(size)
    return np.repeat(np.divide(sums, sizes), np.array(sizes, np.int64))
