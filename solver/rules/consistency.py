"""Refuse sets of rules that cannot hold, whatever the orders."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import compress, product

import numpy as np

from solver.rules.base import Rule, RuleError
from solver.rules.capacity import Limits, capacity
from solver.rules.primitives import Horizon
from solver.rules.selector import Selector
from solver.unit import Unit

_MOST_SAMPLES = 4096
_MOST_SLOTS = 5000


def check_rules(rules: Sequence[Rule]) -> None:
    """Raise RuleError, naming the rules, for the first contradiction that can be proven."""
    for name, count in Counter(rule.name for rule in rules).items():
        if count > 1:
            raise RuleError(f"{count} rules have the name {name!r}")
    for rule in rules:
        samples = _samples(rule.units)
        selects = not samples or any(map(rule.units.matches, samples))
        rule.require(selects, "no unit can meet all of its conditions")
    hard = [rule for rule in rules if rule.hard]
    for rule in hard:
        _check_shortest_run(rule, hard)
        if not rule.judges_whole_horizon and _demands_units(rule):
            _check_minimum(rule, [other for other in hard if not other.judges_whole_horizon])


def _samples(*selectors: Selector) -> list[Unit]:
    """A unit for each way to meet or miss the conditions, or none if there are too many ways."""
    parts = [part for selector in selectors for part in selector.parts()]
    options = sorted({part.option for part in parts if part.option is not None})
    variants = {"", *(part.variant for part in parts if part.variant is not None)}
    values: dict[str, set[str]] = {}
    for part in parts:
        for name, value in part.attributes.items():
            values.setdefault(name, {""}).add(value)
    if len(variants) * math.prod(map(len, values.values())) << len(options) > _MOST_SAMPLES:
        return []
    return [
        Unit(variant, set(compress(options, flags)), dict(zip(values, chosen, strict=True)))
        for variant in variants
        for flags in product((False, True), repeat=len(options))
        for chosen in product(*values.values())
    ]


def _limits(rule: Rule, group: Selector, first_slot: int, slot_count: int) -> list[Limits]:
    """What `rule` demands of the units of another selector."""
    samples = _samples(rule.units, group)
    if not samples:
        return []
    horizon = Horizon([*samples, None], np.ones(len(samples) + 1, int), (), first_slot, slot_count)
    selected = horizon.selected(group)
    found = rule.primitives(horizon)
    if rule.to_slot is not None and rule.slots_into_range(first_slot):
        # The slots before these may have met its minimum.
        found = (part for part in found if not part.is_minimum)
    return [limit for part in found if (limit := part.limits_on(selected))]


def _span(rule: Rule) -> int:
    return 1 + (rule.reach_back(1) if rule.to_slot is None else rule.range_length)


def _demands_units(rule: Rule) -> bool:
    limits = _limits(rule, rule.units, rule.from_slot or 1, min(_span(rule), _MOST_SLOTS))
    return any(limit.least.any() for limit in limits)


def _check_minimum(rule: Rule, hard: Sequence[Rule]) -> None:
    related = [
        other
        for other in hard
        if _limits(other, rule.units, other.from_slot or 1, min(_span(other), _MOST_SLOTS))
    ]
    slot_count = min(2 * max(map(_span, related)), _MOST_SLOTS)
    for first_slot in sorted({other.from_slot or 1 for other in related}):
        limits = {each.name: _limits(each, rule.units, first_slot, slot_count) for each in related}
        if _can_hold(limits, slot_count):
            continue
        for name in list(limits):
            others = {other: found for other, found in limits.items() if other != name}
            if not _can_hold(others, slot_count):
                limits = others
        raise _contradiction(*limits)


def _can_hold(limits: dict[str, list[Limits]], slot_count: int) -> bool:
    return capacity((each for found in limits.values() for each in found), slot_count) is not None


def _check_shortest_run(run: Rule, hard: Sequence[Rule]) -> None:
    least = run.shortest_run()
    if least == 1 or run.ranged:
        return
    for other in hard:
        if other is run or other.ranged:
            continue
        if other.longest_batch() and _grouping(other) == _grouping(run):
            if least > (other.longest_batch() or least):
                raise _contradiction(run.name, other.name)
        elif not other.judges_whole_horizon:
            room = capacity(_limits(other, run.units, 1, least), least)
            if room is not None and room.most < least:
                raise _contradiction(run.name, other.name)


def _grouping(rule: Rule) -> tuple[Selector, str | None]:
    return rule.units, getattr(rule, "by", None)


def _contradiction(*names: str) -> RuleError:
    listed = " and ".join(map(repr, names))
    return RuleError(f"rules {listed} contradict each other; give one of them a priority")
