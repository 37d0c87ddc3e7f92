"""A few rules and demands that leave no sequence."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from solver.bounds.counting import count
from solver.bounds.enumeration import enumerate_sequences
from solver.budget import Budget
from solver.instance import Instance
from solver.problem import Problem
from solver.rules.base import Rule
from solver.solution import BlockedError, Conflict

_MOST_DEMANDS = 20
_CELLS = 5_000_000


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

    rules = fewest_rules([rule for rule in problem.rules if rule.hard], still_fails, budget)
    return _blocked(
        problem, rules, f"no sequence keeps {_listed(rules)}: {refutation}", proven=True
    )


def unproven_block(problem: Problem, rules: Sequence[Rule], cause: str) -> BlockedError:
    explanation = f"no sequence was found that keeps {_listed(rules)}: {cause}"
    return _blocked(problem, rules, explanation, proven=False)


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


def _listed(rules: Sequence[Rule]) -> str:
    *others, last = [repr(rule.name) for rule in rules]
    return f"the rules {', '.join(others)} and {last} together" if others else f"the rule {last}"


def _blocked(
    problem: Problem, rules: Sequence[Rule], explanation: str, *, proven: bool
) -> BlockedError:
    """Name the demands that most of the rules select, and of those the ones that are due first."""
    ranks = {
        index: (-selecting, demand.unit.due_slot is None, demand.unit.due_slot or 0)
        for index, demand in enumerate(problem.demands)
        if demand.quantity and (selecting := sum(rule.concerns(demand.unit) for rule in rules))
    }
    demands = sorted(sorted(ranks, key=ranks.__getitem__)[:_MOST_DEMANDS])
    names = tuple(rule.name for rule in rules)
    return BlockedError(Conflict(names, tuple(demands), proven, explanation))
