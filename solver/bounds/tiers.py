"""Lower bounds on what the soft rules cost in a horizon of a given length."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from solver.instance import HARD, Instance, Term
from solver.problem import Problem
from solver.rules.base import Rule
from solver.rules.capacity import capacity, implied
from solver.rules.changeover import MEMORY, Changeover
from solver.rules.primitives import SlotWindows, Windows
from solver.rules.ratio import Ratio
from solver.rules.run import Run
from solver.unit import Unit


def tier_bounds(instance: Instance, terms: Sequence[Term], slot_count: int) -> list[float]:
    """No valid sequence of this length pays less, tier by tier."""
    floors = [0.0] * instance.tier_count
    for term in terms:
        if term.tier == HARD:
            continue
        if isinstance(term.primitive, Windows):
            floors[term.tier] += term.weight * _overload(instance, term.primitive, slot_count)
        elif isinstance(term.primitive, SlotWindows):
            floors[term.tier] += term.weight * _backlog(instance, term.primitive, slot_count)
        elif isinstance(term.rule, Changeover):
            floors[term.tier] += term.weight * changeover_floor(
                instance.problem, term.rule, slot_count
            )
    return floors


def _overload(instance: Instance, windows: Windows, slot_count: int) -> int:
    """Each unit beyond what the windows hold, or short of what they need, costs 1 or more."""
    demand = int(instance.quantities[windows.selected].sum())
    if windows.least.any() and not demand:
        return int(windows.cost(np.full(slot_count, instance.idle)))
    if windows.least.any():
        return 0
    room = capacity([implied(windows, windows.selected)], slot_count)
    inherited = int(windows.cost(np.full(slot_count, instance.idle)))
    return inherited + max(0, demand - room.most) if room else inherited


def _backlog(instance: Instance, deadlines: SlotWindows, slot_count: int) -> int:
    """After each slot, the units that were due by then and found no slot are one slot later."""
    if deadlines.end - deadlines.start < slot_count:
        return 0
    due = np.sort(np.repeat(deadlines.latest, instance.quantities))
    slots = np.arange(slot_count)
    waiting = np.searchsorted(due, slots, side="right") - slots - 1
    return int(np.maximum(waiting, 0).sum() + np.maximum(-due, 0).sum())


def changeover_floor(problem: Problem, rule: Changeover, slot_count: int) -> int:
    """From the batches that each value needs, given what the hard rules allow in one batch."""
    if rule.ranged:
        return 0
    by_value: dict[str | None, list[tuple[Unit, int]]] = {}
    for demand in problem.demands:
        if demand.quantity:
            by_value.setdefault(rule.trait(demand.unit), []).append((demand.unit, demand.quantity))
    # Anything that the rule skips could part a batch at no cost.
    gapless = by_value.pop(None, None) is None and slot_count == problem.unit_count
    batches = {
        value: _fewest_batches(problem, units) if gapless else 1
        for value, units in by_value.items()
    }
    total = sum(batches.values())
    for other in problem.rules if gapless else ():
        if gap := _longest_gap(other):
            lacking = [value for value, units in by_value.items() if not _count(other, units)]
            units_lacking = sum(quantity for value in lacking for _, quantity in by_value[value])
            partings = math.ceil(units_lacking / gap) - 1
            total = max(total, sum(batches[value] for value in lacking) + partings)
    values = {*batches, *map(rule.trait, problem.earlier)} - {None}
    cheapest = min((rule.cost_of(old, new) for old in values for new in values - {old}), default=0)
    held = map(rule.trait, reversed(problem.earlier[-MEMORY:]))
    current = next((value for value in held if value is not None), None)
    changes = total - 1 if current is None or current in batches else total
    return max(0, changes * cheapest - (rule.at_most or 0))


def _count(rule: Rule, units: Sequence[tuple[Unit, int]]) -> int:
    return sum(quantity for unit, quantity in units if rule.units.matches(unit))


def _longest_gap(rule: Rule) -> int | None:
    """How many slots in a row may go without the rule's units."""
    if isinstance(rule, Ratio) and rule.hard and rule.at_least and not rule.ranged:
        return rule.of - 1
    return None


def _fewest_batches(problem: Problem, units: Sequence[tuple[Unit, int]]) -> int:
    size = sum(quantity for _, quantity in units)
    fewest = 1
    for rule in problem.rules:
        selected = _count(rule, units)
        if (gap := _longest_gap(rule)) and not selected:
            fewest = max(fewest, math.ceil(size / gap))
        if (ratio := rule.plain_ratio()) and ratio[0] < ratio[1]:
            at_most, of = ratio
            # A batch takes H of them for nothing, and H more for every N - H others.
            fewest = max(
                fewest, math.ceil(selected / at_most) - (size - selected) // (of - at_most)
            )
        if isinstance(rule, Run) and rule.hard and rule.at_most and _covers(rule, problem):
            sorts = Counter(rule.trait(unit) for unit, _ in units)
            if len(sorts) == 1 and None not in sorts:
                fewest = max(fewest, math.ceil(size / rule.at_most))
    return fewest


def _covers(rule: Rule, problem: Problem) -> bool:
    return not (rule.to_slot or rule.waivers) and (rule.from_slot or 1) <= problem.first_slot
