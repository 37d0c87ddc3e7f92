"""Plan a line's next horizon: choose its units, sequence them, and look ahead."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from solver.budget import Budget
from solver.live.allowance import solve_within
from solver.live.assessment import assess
from solver.live.choice import Choice
from solver.live.horizon import Claims, Horizon
from solver.live.room import Room
from solver.live.roster import Roster, cut_to
from solver.live.seam import eased
from solver.problem import Problem, Slots
from solver.solution import Solution
from solver.verifier import level_cost

_LOOK_AHEAD_SHARE = 0.1
_LONGEST_LOOK_AHEAD = 1.0
_LEAST_LOOK_AHEAD = 0.05


def next_horizon(
    backlog: Problem,
    size: int,
    claims: Claims | None,
    budget: Budget,
    on_progress: Callable[[Problem, Solution], None] | None,
) -> Horizon:
    """`claims` is None where no unit may be deferred."""
    more_waits = backlog.unit_count > size
    look_ahead = min(_LOOK_AHEAD_SHARE * budget.limit, _LONGEST_LOOK_AHEAD) if more_waits else 0.0
    choice = Choice(backlog, size, claims, budget) if claims and more_waits else None
    problem, witness = choice.horizon() if choice else (_first_units(backlog, size), None)
    report = partial(on_progress, problem) if on_progress else None
    solution = solve_within(problem, budget, max(budget.left - look_ahead, 0.0), witness, report)

    if more_waits:
        left = [
            own.quantity - taken.quantity
            for own, taken in zip(backlog.demands, problem.demands, strict=True)
        ]
        rest = cut_to(backlog, left)
        if not (choice and _can_go_on(problem, solution.slots, rest, size)):
            following = [demand for demand in _first_units(rest, size).demands if demand.quantity]
            allowance = max(look_ahead, _LEAST_LOOK_AHEAD)
            own_budget = Budget(allowance, budget.counts_work, seed=budget.seed)
            slots = eased(problem, solution.slots, following, own_budget)
            solution = _rearranged(problem, solution, slots)
    if choice and solution.idle_slots:
        filled = choice.filled(solution.slots) or (witness and (problem, witness))
        if filled and filled[1] != solution.slots and filled[1].count(None) <= solution.idle_slots:
            problem, solution = filled[0], assess(*filled)
    solution = replace(solution, seconds=budget.seconds)
    return Horizon(problem, solution, choice.deferrals(solution.slots) if choice else ())


def _first_units(backlog: Problem, size: int) -> Problem:
    totals = np.cumsum([0, *(demand.quantity for demand in backlog.demands)])
    return cut_to(backlog, np.diff(np.minimum(totals, size)).tolist())


def _can_go_on(problem: Problem, slots: Slots, rest: Problem, size: int) -> bool:
    """Whether a next horizon that may choose its units can do without an idle slot."""
    hard_rules = [rule for rule in rest.rules if rule.hard]
    if any(rule.plain_ratio() is None for rule in hard_rules):
        return False
    roster = Roster(
        replace(
            cut_to(rest, [min(demand.quantity, size) for demand in rest.demands]),
            rules=hard_rules,
            earlier=[*problem.earlier, *problem.units_in(slots)],
            first_slot=problem.first_slot + len(slots),
        )
    )
    line = Room(roster, hard_rules, size).fill(range(roster.idle), size)
    return roster.idle not in line


def _rearranged(problem: Problem, solution: Solution, slots: Slots) -> Solution:
    """The bounds are about the units and the number of slots, so they still hold."""
    if tuple(slots) == solution.slots:
        return solution
    cost = level_cost(problem, slots)
    bound = min(solution.lower_bound, cost)
    return replace(
        solution, slots=tuple(slots), status="feasible", level_cost=cost, lower_bound=bound
    )
