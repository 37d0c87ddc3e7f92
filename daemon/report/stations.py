"""One rule along the line: its limit, its load and its violations."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

from daemon.report.plan import Plan
from solver import Unit
from solver.rules.amounts import tidy
from solver.rules.base import Rule, Violation
from solver.rules.findings import Allowed

Line = Sequence[Unit | None]


def station_figures(plan: Plan, rule: Rule, lines: Mapping[str, Line]) -> dict[str, Any]:
    windows = [_allowed(rule, slot) for slot in range(plan.first_slot, plan.last_slot + 1)]
    limited = any(window != Allowed() for window in windows)
    widths = [window.width for window in windows]
    unweighted = replace(rule, weight=1)
    start, remark = _judged_from(plan, rule)
    figures: dict[str, Any] = {
        "name": rule.name,
        "priority": rule.priority,
        "weight": rule.weight,
        "kind": f"hard {rule.kind}" if rule.hard else f"soft {rule.kind}, priority {rule.priority}",
        "settings": _settings(rule) + remark,
        "judged": start is not None,
        "selects": [int(rule.units.matches(unit)) for unit in lines["arrived"]],
        "most": [window.most for window in windows if limited],
        "least": [window.least for window in windows if limited],
        "measure": (own := rule.allowed_at(plan.first_slot)).measure,
        "pace": own.pace,
    }
    for side, line in lines.items():
        found = _violations(plan, unweighted, line, start) if start else []
        figures[side] = {
            "load": rule.loads((*plan.earlier, *line), widths[: len(line)]),
            "violations": [(violation.slot, violation.cause) for violation in found],
            "total": tidy(sum(1 if rule.hard else violation.amount for violation in found)),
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


def _allowed(rule: Rule, slot: int) -> Allowed:
    if not any(rule.stretches((), slot, 1)):
        return Allowed()
    allowed = rule.allowed_at(slot)
    if not rule.ranged:
        return allowed
    return allowed._replace(width=min(allowed.width, rule.slots_into_range(slot) + 1))


def _settings(rule: Rule) -> str:
    """Its plain settings, as in "at most 2 of 5", with its range of slots last."""
    said = ", ".join(
        f"{field.name.replace('_', ' ')} {tidy(value) if isinstance(value, float) else value}"
        for field in sorted(fields(rule), key=lambda field: field.name in Rule.__annotations__)
        if field.name not in ("name", "priority")
        and (field.name, getattr(rule, field.name)) != ("weight", 1)
        and type(value := getattr(rule, field.name)) in (int, float, str)
    )
    return said.replace(", of ", " of ").replace(", to slot ", " to slot ")
