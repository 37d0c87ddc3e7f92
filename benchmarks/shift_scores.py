"""What a line built, judged by the verifier, beside one solve of the same cars in hindsight."""

from collections import Counter
from dataclasses import dataclass, replace

import solver
from daemon.config import LineConfig
from daemon.messages import Order
from daemon.units import to_unit
from solver import Demand, Problem
from solver.verifier import shortfalls, soft_scores, violations


@dataclass(frozen=True)
class Scores:
    slots: int
    idle_slots: int
    soft: dict[int, int]
    maximums_broken: int
    short_rules: set[str]
    """The hard minimums that are missed."""


def as_problem(
    slots: list[dict], config: LineConfig, capacity: dict | None = None
) -> tuple[Problem, list[int | None]]:
    """Published slots as a problem under the line's rules, and as its sequence."""

    def unit_in(slot: dict) -> solver.Unit:
        details = {key: slot[key] for key in ("variant", "options", "attributes") if key in slot}
        return to_unit(Order(id="car", **details), config)

    units = [unit_in(slot) if slot["order"] else None for slot in slots]
    counts = Counter(filter(None, units))
    index = {unit: number for number, unit in enumerate(counts)}
    change = dict(capacity or {})
    name = change.pop("rule", None)
    rules = [rule.with_capacity(**change) if rule.name == name else rule for rule in config.rules]
    problem = Problem([Demand(*each) for each in counts.items()], rules)
    return problem, [index.get(unit) for unit in units]


def scores(problem: Problem, slots) -> Scores:
    hard = {rule.name for rule in problem.rules if rule.hard}
    broken = [each for each in violations(problem, slots) if each.rule in hard]
    return Scores(
        slots=len(slots),
        idle_slots=list(slots).count(None),
        soft=soft_scores(problem, slots),
        maximums_broken=sum(not each.shortfall for each in broken),
        short_rules={each.rule for each in shortfalls(problem, slots)},
    )


def in_hindsight(problem: Problem, **limits) -> Scores:
    """Cancelled cars are missing here too, so minimums may be missed."""
    if any(rule.hard and rule.shortfall_per_unit for rule in problem.rules):
        problem = replace(problem, allow_shortage=True)
    return scores(problem, solver.solve(problem, **limits).slots)
