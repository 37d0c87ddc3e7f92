"""How hard the orders press on each rule, before any search."""

from contextlib import suppress
from dataclasses import dataclass, replace

from solver.bounds.tiers import tier_bounds
from solver.instance import Instance
from solver.problem import Problem
from solver.rules.amounts import tidy
from solver.rules.base import Rule, RuleError
from solver.rules.capacity import capacity


@dataclass(frozen=True)
class Load:
    rule: str
    demand: int
    """The units that the rule selects."""
    least: int | None
    most: int | None
    """How many of them the rule needs and allows in `slot_count` slots, if it limits that."""
    slot_count: int
    unavoidable: float = 0
    """No sequence with this many slots misses this soft rule by less, before its weight."""
    mean: float | None = None
    mean_limit: float | None = None
    """If the rule weighs its units: their mean weight, and the mean that it can bear for good."""

    @property
    def share(self) -> float | None:
        """The demand as a share of the capacity."""
        if self.mean is not None and self.mean_limit:
            return self.mean / self.mean_limit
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
        if self.mean is not None:
            parts.append(f"a mean of {self.mean} a slot, against {self.mean_limit}")
        if self.unavoidable:
            parts.append(f"no sequence scores below {self.unavoidable}")
        return "; ".join(parts)


def rule_loads(problem: Problem) -> list[Load]:
    """One load for each rule, over a horizon with no idle slot."""
    instance = Instance(problem, levelled=False)
    return [_load(instance, rule, problem.unit_count) for rule in problem.rules]


def _load(instance: Instance, rule: Rule, slot_count: int) -> Load:
    horizon, rule = instance.horizon(slot_count), replace(rule, weight=1)
    selected = horizon.selected(rule.units)
    load = Load(rule.name, int(instance.quantities[selected].sum()), None, None, slot_count)
    if not rule.hard:
        bounds = tier_bounds(instance, instance.terms(slot_count, [rule]), slot_count)
        load = replace(load, unavoidable=tidy(sum(bounds)))
    if slot_count and (means := rule.mean_load(horizon)):
        return replace(load, mean=tidy(means[0]), mean_limit=tidy(means[1]))
    if rule.judges_whole_horizon:
        return load
    with suppress(RuleError):
        # A soft spacing is an automaton, which shows no room.
        rule = replace(rule, priority=None)
    room = capacity((each.limits_on(selected) for each in rule.primitives(horizon)), slot_count)
    if room is None:
        return load
    most = room.most if room.most < slot_count else None
    return replace(load, least=room.least or None, most=most)
