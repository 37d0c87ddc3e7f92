"""A few rules and demands that leave no sequence."""

from collections.abc import Callable, Sequence, Set
from dataclasses import replace

from solver.bounds.counting import count, count_ahead
from solver.bounds.enumeration import enumerate_sequences
from solver.budget import Budget
from solver.instance import Instance
from solver.problem import Problem
from solver.rules.base import Rule
from solver.rules.placement import PLACEMENT
from solver.solution import BlockedError, Conflict
from solver.unit import Unit

_MOST_DEMANDS = 20
_MOST_NAMED = 5
_CELLS = 5_000_000
_SECONDS_FOR_A_REMARK = 1


def refute(problem: Problem, budget: Budget) -> str | None:
    """Why the hard rules leave no sequence, if that can be proven quickly."""
    instance = Instance(problem, levelled=False)
    if refutation := count(instance).refutation:
        return refutation
    found = enumerate_sequences(instance, None if problem.allow_idle else 0, budget, cells=_CELLS)
    if found.refuted:
        return (
            f"every order of the units fails by slot {problem.first_slot + found.fewest_slots - 1}"
        )
    return None


def proven_block(problem: Problem, refutation: str, budget: Budget) -> BlockedError:
    """Drop every rule that the proof does not need."""

    def still_fails(rules: Sequence[Rule]) -> bool:
        nonlocal refutation
        found = refute(replace(problem, rules=rules), budget)
        refutation = found or refutation
        return found is not None

    rules: Sequence[Rule] = [rule for rule in problem.rules if rule.hard]
    # Counting names its own rules, at once. They may need others that force idle slots.
    named = count(Instance(replace(problem, rules=rules), levelled=False)).rules
    is_enough = bool(named) and still_fails(named)
    rules = named if is_enough else fewest_rules(rules, still_fails, budget)
    instance = Instance(replace(problem, rules=rules), levelled=False)
    demands = None
    if (classes := count(instance).classes) is not None:
        demands = {index for index, own in instance.class_of_demand.items() if classes[own]}
    return _blocked(problem, rules, "no sequence keeps", refutation, demands, proven=True)


def remarks(problem: Problem) -> list[str]:
    """What counting proves before any search: no sequence, none without idling, or a shortage."""
    hard = replace(problem, rules=[rule for rule in problem.rules if rule.hard])
    for own, opening in ((hard, "Impossible:"), (replace(hard, allow_idle=False), "Overloaded:")):
        if refutation := count(Instance(own, levelled=False)).refutation:
            blocked = proven_block(own, refutation, Budget(_SECONDS_FOR_A_REMARK, True))
            return [f"{opening} {'' if own is hard else 'without idle slots, '}{blocked}."]
    return [f"Short: {short}."] if (short := shortage_ahead(hard)) else []


def shortage_ahead(
    problem: Problem, opening: str = "later orders come too late to keep"
) -> BlockedError | None:
    """A range that outlasts the horizon, and has too few slots left for what it lacks."""
    hard = replace(problem, rules=[rule for rule in problem.rules if rule.hard])
    found = count_ahead(Instance(hard, levelled=False))
    if not (found and found.refutation):
        return None
    return _blocked(problem, found.rules, opening, found.refutation, None, proven=False)


def unproven_block(problem: Problem, rules: Sequence[Rule], cause: str) -> BlockedError:
    """A shortage says more than the rules that a search happened to leave broken."""
    opening = "no sequence was found that keeps"
    short = shortage_ahead(problem, opening)
    return short or _blocked(problem, rules, opening, cause, None, proven=False)


def fewest_rules(
    rules: Sequence[Rule], still_fails: Callable[[Sequence[Rule]], bool], budget: Budget
) -> Sequence[Rule]:
    """Drop rules in ever smaller groups, from the front, while the rest `still_fails`."""
    size = max(len(rules) // 2, 1)
    while size:
        start = 0
        while start < len(rules) and not budget.exhausted:
            rest = [*rules[:start], *rules[start + size :]]
            if rest and still_fails(rest):
                rules = rest
            else:
                start += size
        size //= 2
    return rules


def _listed(rules: Sequence[Rule], units: Sequence[Unit]) -> str:
    """The rules by name, and in place of the placement rule the orders that have such limits."""
    said = []
    if names := [repr(rule.name) for rule in rules if rule.kind != PLACEMENT.kind]:
        *others, last = names
        together = f"the rules {', '.join(others)} and {last} together"
        said.append(together if others else f"the rule {last}")
    if len(names) < len(rules) or not rules:
        limits = list(dict.fromkeys(_limit_of(unit) for unit in units if unit.has_placement))
        more = [f"{len(limits) - _MOST_NAMED} more"] if len(limits) > _MOST_NAMED else []
        said.append(", ".join([*limits[:_MOST_NAMED], *more]) or "the orders' placements")
    return " with ".join(said)


def _limit_of(unit: Unit) -> str:
    whose = f"order {unit.order!r}" if unit.order else f"a unit of variant {unit.variant!r}"
    if unit.latest_slot is not None and unit.earliest_slot == unit.latest_slot:
        return f"the pin of {whose} (slot {unit.latest_slot})"
    limits = [f"from slot {unit.earliest_slot}"] if unit.earliest_slot is not None else []
    limits += [f"by slot {unit.latest_slot}"] if unit.latest_slot is not None else []
    limits += [f"after {order!r}" for order in sorted(unit.after)[:_MOST_NAMED]]
    return f"the placement of {whose} ({', '.join(limits)})"


def _blocked(
    problem: Problem,
    rules: Sequence[Rule],
    opening: str,
    cause: str,
    at_fault: Set[int] | None,
    *,
    proven: bool,
) -> BlockedError:
    """Name the demands that most of the rules select, and of those the ones that are due first."""
    ranks = {
        index: (-selecting, demand.unit.due_slot is None, demand.unit.due_slot or 0)
        for index, demand in enumerate(problem.demands)
        if demand.quantity and (not at_fault or index in at_fault)
        if (selecting := sum(rule.concerns(demand.unit) for rule in rules))
    }
    demands = sorted(sorted(ranks, key=ranks.__getitem__)[:_MOST_DEMANDS])
    units = [problem.demands[index].unit for index in demands]
    explanation = f"{opening} {_listed(rules, units)}: {cause}"
    names = tuple(rule.name for rule in rules)
    return BlockedError(Conflict(names, tuple(demands), proven, explanation))
