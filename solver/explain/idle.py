"""Which stations an idle slot waits for."""

from dataclasses import dataclass, replace

from solver.explain.load import Load, rule_loads
from solver.problem import Problem, Slots
from solver.rules.base import Rule


@dataclass(frozen=True)
class IdleCause:
    rule: str
    demand: int
    capacity: int | None
    """How many of its units the rule allows in a horizon with no idle slot, if it limits that."""
    slots: tuple[int, ...]
    """The idle slots that it accounts for. Several rules may share one."""
    text: str


def idle_causes(problem: Problem, slots: Slots) -> list[IdleCause]:
    """The rules behind the idle slots, the fullest first."""
    hard = [rule for rule in problem.rules if rule.hard]
    if None not in slots or not hard:
        return []
    loads = sorted(rule_loads(replace(problem, rules=hard)), key=_pressure, reverse=True)
    blamed: dict[str, list[int]] = {load.rule: [] for load in loads}
    for slot, rules in _refusals(problem, hard, slots).items():
        # Where the next unit would have fitted, the slot makes room for what comes after it.
        for name in rules or [loads[0].rule]:
            blamed[name].append(slot)
    return [
        IdleCause(load.rule, load.demand, load.most, tuple(blamed[load.rule]), _text(load))
        for load in loads
        if blamed[load.rule] or not load.fits
    ]


def _pressure(load: Load) -> float:
    return (load.share or 0.0) if load.most is None else load.demand / max(load.most, 0.5)


def _refusals(problem: Problem, rules: list[Rule], slots: Slots) -> dict[int, list[str]]:
    """For each idle slot that a unit follows, the rules that refuse that unit there."""
    line = [*problem.earlier, *problem.units_in(slots)]
    refusals, following = {}, None
    for place in range(len(line) - 1, len(problem.earlier) - 1, -1):
        if line[place] is not None:
            following = line[place]
        elif following is not None:
            slot = problem.first_slot + place - len(problem.earlier)
            refusals[slot] = [
                rule.name
                for rule in rules
                if not rule.judges_whole_horizon
                and any(
                    rule.violations(
                        line[max(0, place - rule.reach_back(slot)) : place], [following], slot
                    )
                )
            ]
    return dict(sorted(refusals.items()))


def _text(load: Load) -> str:
    if load.mean is not None:
        means = f"its mean load is {load.mean} a slot, against {load.mean_limit}"
        return f"{load.rule}: the next unit had to wait for this rule; {means}"
    if load.most is None:
        return f"{load.rule}: the next unit had to wait for this rule"
    room = f"{load.slot_count} slots have room for {load.most}"
    if load.demand > load.most:
        return f"{load.rule} is overloaded: {load.demand} units need it, but {room}"
    return f"{load.rule} is full together with other rules: {load.demand} units need it, and {room}"
