"""One rule along the line: its limit, its load and its violations."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from itertools import accumulate, groupby
from typing import Any, NamedTuple

from daemon.report.plan import Plan
from solver import Ratio, Unit
from solver.rules.base import Rule, Violation
from solver.rules.count import Count
from solver.rules.run import Run
from solver.rules.stretch import FAR

Line = Sequence[Unit | None]


class Window(NamedTuple):
    """What a rule allows in the `width` slots that end at some slot."""

    most: int | None = None
    least: int | None = None
    width: int = 1


def station_figures(plan: Plan, rule: Rule, lines: Mapping[str, Line]) -> dict[str, Any]:
    windows = [_window(rule, slot) for slot in range(plan.first_slot, plan.last_slot + 1)]
    limited = any(window != Window() for window in windows)
    start, remark = _judged_from(plan, rule)
    figures: dict[str, Any] = {
        "name": rule.name,
        "priority": rule.priority,
        "kind": f"hard {rule.kind}" if rule.hard else f"soft {rule.kind}, priority {rule.priority}",
        "settings": _settings(rule) + remark,
        "judged": start is not None,
        "selects": [int(rule.units.matches(unit)) for unit in lines["arrived"]],
        "most": [window.most for window in windows if limited],
        "least": [window.least for window in windows if limited],
    }
    for side, line in lines.items():
        found = _violations(plan, rule, line, start) if start else []
        figures[side] = {
            "load": _loads(plan, rule, line, windows),
            "violations": [(violation.slot, violation.cause) for violation in found],
            "total": sum(1 if rule.hard else violation.amount for violation in found),
        }
    return figures


def _judged_from(plan: Plan, rule: Rule) -> tuple[int | None, str]:
    """A rule about a horizon as a whole says nothing about a part of one, or about several."""
    start = plan.runs[-1].first_slot if rule.judges_whole_horizon else plan.first_slot
    if rule.judges_whole_horizon and (start < plan.first_slot or plan.last_slot < plan.line_end):
        return None, f"; it judges slots {start:,} to {plan.line_end:,} as a whole"
    return start, f"; judged from slot {start:,}" if start > plan.first_slot else ""


def _violations(plan: Plan, rule: Rule, line: Line, start: int) -> list[Violation]:
    skipped = start - plan.first_slot
    return list(rule.violations([*plan.earlier, *line[:skipped]], line[skipped:], start))


def _window(rule: Rule, slot: int) -> Window:
    if not any(rule.stretches((), slot, 1)):
        return Window()
    range_so_far = rule.slots_into_range(slot) + 1 if rule.ranged else FAR
    if isinstance(rule, Ratio):
        most, width = rule.maximum_at(slot) or (None, rule.of)
        return Window(most, rule.at_least, min(width, range_so_far))
    if isinstance(rule, Run):
        return Window(rule.at_most, rule.at_least, range_so_far)
    if isinstance(rule, Count):
        most = rule.at_most if rule.exactly is None else rule.exactly
        return Window(most, rule.least or None, range_so_far)
    most, width = rule.plain_ratio() or (None, 1)
    return Window(most, None, width)


def _loads(plan: Plan, rule: Rule, line: Line, windows: Sequence[Window]) -> list[int]:
    """For a run its length so far, and otherwise the selected units in the window."""
    whole, skipped = (*plan.earlier, *line), len(plan.earlier)
    if isinstance(rule, Run):
        lengths = [
            0 if sort is None else length
            for sort, run in groupby(whole, rule.trait)
            for length, _ in enumerate(run, 1)
        ]
        pairs = zip(lengths[skipped:], windows, strict=False)
        return [min(length, window.width) for length, window in pairs]
    totals = [0, *accumulate(map(rule.units.matches, whole))]
    return [
        totals[end] - totals[max(0, end - window.width)]
        for end, window in enumerate(windows[: len(line)], skipped + 1)
    ]


def _settings(rule: Rule) -> str:
    """Its plain settings, as in "at most 2 of 5", with its range of slots last."""
    return " ".join(
        f"{field.name.replace('_', ' ')} {value}"
        for field in sorted(fields(rule), key=lambda field: field.name in Rule.__annotations__)
        if field.name not in ("name", "priority")
        and (field.name, getattr(rule, field.name)) != ("weight", 1)
        and type(value := getattr(rule, field.name)) in (int, str)
    )
