"""How hard the orders press on each rule, before any search."""

from contextlib import suppress
from dataclasses import dataclass, replace

from solver.bounds.tiers import tier_bounds
from solver.instance import Instance
from solver.problem import Problem
from solver.rules.base import Rule, RuleError
from solver.rules.capacity import Capacity, capacity, implied
from solver.rules.primitives import Windows


@dataclass(frozen=True)
class Load:
    rule: str
    demand: int
    """The units that the rule selects."""
    least: int | None
    most: int | None
    """How many of them the rule needs and allows in `slot_count` slots, if it limits that."""
    slot_count: int
    floor: int = 0
    """No sequence with this many slots has a lower score for this soft rule."""

    @property
    def share(self) -> float | None:
        """The demand as a share of the capacity."""
        return self.demand / self.most if self.most else None

    @property
    def fits(self) -> bool:
        return (self.least or 0) <= self.demand and (self.most is None or self.demand <= self.most)

    @property
    def text(self) -> str:
        parts = [f"{self.demand} of the units"]
        if self.most is not None:
            parts.append(f"{self.slot_count} slots have room for {self.most}")
        if self.least is not None:
            parts.append(f"{self.slot_count} slots need {self.least}")
        if self.floor:
            parts.append(f"no sequence scores below {self.floor}")
        return "; ".join(parts)


def rule_loads(problem: Problem) -> list[Load]:
    """One load for each rule, over a horizon with no idle slot."""
    instance = Instance(problem, levelled=False)
    return [_load(instance, rule, problem.unit_count) for rule in problem.rules]


def _load(instance: Instance, rule: Rule, slot_count: int) -> Load:
    selected = instance.horizon(slot_count).selected(rule.units)
    demand = int(instance.quantities[selected].sum())
    floor = 0
    if not rule.hard:
        floor = int(sum(tier_bounds(instance, instance.terms(slot_count, [rule]), slot_count)))
    room = None if rule.judges_whole_horizon else _room(instance, rule, slot_count)
    if room is None:
        return Load(rule.name, demand, None, None, slot_count, floor)
    most = room.most if room.most < slot_count else None
    return Load(rule.name, demand, room.least or None, most, slot_count, floor)


def _room(instance: Instance, rule: Rule, slot_count: int) -> Capacity | None:
    with suppress(RuleError):
        rule = replace(rule, priority=None, weight=1)
    found = rule.primitives(instance.horizon(slot_count))
    limits = [implied(each, each.selected) for each in found if isinstance(each, Windows)]
    return capacity(limits, slot_count)
