"""A start, and bounds, from the search for plain ratio rules, which levels far better."""

from collections.abc import Sequence

import numpy as np

from solver.arrays import Integers
from solver.bounds.counting import MOST_IDLE_SLOTS
from solver.column_generation.greedy import complete
from solver.column_generation.mix import Mix, mix_of
from solver.column_generation.record import Record
from solver.column_generation.search import improve
from solver.general.crew import Workshop
from solver.general.shortening import mend, resized
from solver.incumbent import Incumbent
from solver.instance import Instance
from solver.problem import Problem, VariantKey
from solver.rules.base import Rule
from solver.rules.ratio import Ratio
from solver.rules.selector import Selector
from solver.unit import Demand, Unit

_SHARE = 0.45
_SHARE_BEFORE_OTHER_AIMS = 0.1
"""Soft rules that the guide cannot follow will undo most of its levelling."""
_SHARE_WHEN_ENOUGH = 0.8
_SHARE_FOR_MENDING = 0.1


def follow_guide(workshop: Workshop, incumbent: Incumbent) -> Integers | None:
    """Offer the guide's line, mended. Returns it even if it is not valid yet."""
    instance, budget = incumbent.instance, workshop.budget
    variants = _units_by_variant(instance.problem)
    usable = [rule for rule in instance.problem.rules if _can_guide(rule, instance, variants)]
    hard = [rule for rule in usable if rule.hard]
    soft = [rule for rule in instance.problem.rules if not rule.hard]
    fit = not any(incumbent.tier_bounds(incumbent.fewest_slots))
    attempts = [(hard, _SHARE_BEFORE_OTHER_AIMS if len(soft) > len(usable) - len(hard) else _SHARE)]
    if soft and fit and all(rule in usable for rule in soft):
        attempts.insert(0, (usable, _SHARE * 0.8))
    line = None
    for rules, share in attempts:
        mix = _plain_mix(instance.problem, variants, rules) if rules else None
        if mix is None or budget.exhausted:
            continue
        line, suffices = _follow(workshop, incumbent, variants, rules, mix, share)
        if suffices:
            break
    return line


def _follow(
    workshop: Workshop,
    incumbent: Incumbent,
    variants: list[list[int]],
    rules: Sequence[Rule],
    mix: Mix,
    share: float,
) -> tuple[Integers, bool]:
    """The mended line, and whether the guide got by with the fewest slots."""
    instance, budget, problem = incumbent.instance, workshop.budget, incumbent.instance.problem
    start, only_hard = complete(mix), all(rule.hard for rule in rules)
    for _ in range(2):
        portion = budget.portion(budget.left * share)
        record = Record(mix, start, portion, None)
        improve(record, portion)
        start, solution = record.patterns, record.solution()
        if all(rule.implies_nearest_ratio() for rule in rules):
            fewest = problem.unit_count + solution.idle_lower_bound
            incumbent.fewest_slots = max(incumbent.fewest_slots, fewest)
            incumbent.raise_level_bound(len(solution.slots), solution.lower_bound)
        waiting = [iter(units) for units in variants]
        line = instance.sequence([None if v is None else next(waiting[v]) for v in solution.slots])
        suffices = len(line) <= incumbent.fewest_slots
        if not problem.allow_idle:
            line = resized(line, instance.idle, problem.unit_count)
        elif suffices or not only_hard:
            line = resized(line, instance.idle, incumbent.fewest_slots)
        unmended = line
        line = mend(workshop, instance, line, budget.left * _SHARE_FOR_MENDING)
        # Where the guide's own line is the best one, more time serves it better than annealing.
        leads = incumbent.offer(line) and np.array_equal(line, unmended)
        leads = leads and len(line) == len(solution.slots) and not any(incumbent.score[:-1])
        is_short = (
            incumbent.sequence is not None and len(incumbent.sequence) <= incumbent.fewest_slots
        )
        lacked_time = share < _SHARE and not (suffices or is_short) and only_hard
        if not (leads or lacked_time) or solution.status == "optimal" or budget.exhausted:
            break
        share = _SHARE_WHEN_ENOUGH if leads else _SHARE
    return line, suffices


def _units_by_variant(problem: Problem) -> list[list[int]]:
    """The demand of each unit: within a variant evenly mixed, unless lateness counts."""
    heeds_due = any(rule.kind == "lateness" for rule in problem.rules)
    variants: dict[VariantKey, list[tuple[float, float, int]]] = {}
    for index, demand in enumerate(problem.demands):
        due = demand.unit.due_slot if heeds_due else None
        for rank in range(demand.quantity):
            place = (float("inf") if due is None else due, (rank + 0.5) / demand.quantity, index)
            variants.setdefault(problem.variant_of(demand.unit), []).append(place)
    return [[index for *_, index in sorted(units)] for units in variants.values()]


def _can_guide(rule: Rule, instance: Instance, variants: list[list[int]]) -> bool:
    if rule.nearest_ratio() is None:
        return False
    selected = instance.horizon(0).selected(rule.units)
    return all(len(set(selected[instance.sequence(units)])) == 1 for units in variants)


def _plain_mix(problem: Problem, variants: list[list[int]], rules: Sequence[Rule]) -> Mix | None:
    """Each rule becomes an option of its own, and each variant keeps apart from the others."""

    def plain(unit: Unit, variant: int = 0) -> Unit:
        options = {str(number) for number, rule in enumerate(rules) if rule.units.matches(unit)}
        return Unit(str(variant), options)

    ratios = [
        Ratio(name=rule.name, units=Selector(option=str(number)), at_most=ratio[0], of=ratio[1])
        for number, rule in enumerate(rules)
        if (ratio := rule.nearest_ratio())
    ]
    demands = [
        Demand(plain(problem.demands[units[0]].unit, variant), len(units))
        for variant, units in enumerate(variants)
    ]
    earlier = [unit and plain(unit) for unit in problem.earlier]
    mix = mix_of(Problem(demands, ratios, earlier, problem.first_slot))
    return mix if mix and mix.fewest_slots <= mix.unit_count + MOST_IDLE_SLOTS else None
