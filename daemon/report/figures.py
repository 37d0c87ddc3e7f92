"""The numbers behind the picture, for the plan and for the same units as they arrived."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields
from itertools import accumulate
from typing import Any

from daemon.report.plan import Placed, Plan
from solver import Demand, Problem, Ratio, Unit
from solver.rules.base import Rule, Violation
from solver.verifier import level_cost

Line = Sequence[Unit | None]


@dataclass(frozen=True)
class Totals:
    hard: int
    soft: int
    level_cost: float


def measure(plan: Plan) -> tuple[dict[str, Any], dict[str, Totals]]:
    """What the page's script draws, and the totals of the planned and the arrived sequence."""
    units = sorted(filter(None, plan.slots), key=lambda placed: (placed.arrival, placed.number))
    indices = {id(placed): index for index, placed in enumerate(units)}
    sides: dict[str, Sequence[int | None]] = {
        "planned": [None if placed is None else indices[id(placed)] for placed in plan.slots],
        "arrived": list(range(len(units))),
    }
    problem = Problem([Demand(placed.unit) for placed in units], plan.rules)
    lines: dict[str, Line] = {side: problem.units_in(slots) for side, slots in sides.items()}
    rules = [_rule_figures(plan, rule, lines, units) for rule in plan.rules]

    variants = Counter(problem.variant_of(placed.unit) for placed in units)
    ranks = {key: rank for rank, (key, _) in enumerate(variants.most_common())}
    slot_of = {index: slot for slot, index in enumerate(sides["planned"], plan.first_slot)}
    changes = {
        change.slot_after: {"kind": change.kind, "words": change.words} for change in plan.changes
    }
    figures = {
        "first": plan.first_slot,
        "started": plan.started,
        "frozen": plan.frozen,
        "variants": [{"name": name, "options": sorted(options)} for name, options in ranks],
        "units": [
            {
                "order": placed.order_id,
                "unit": placed.number,
                "variant": ranks[problem.variant_of(placed.unit)],
                "options": sorted(placed.unit.options),
                "attributes": sorted(placed.unit.attributes.items()),
                "due": placed.due,
                "change": changes.get(slot_of[index]),
            }
            for index, placed in enumerate(units)
        ],
        "rules": rules,
        **sides,
    }
    totals = {
        side: Totals(
            hard=sum(rule[side]["total"] for rule in rules if rule["hard"]),
            soft=sum(rule[side]["total"] for rule in rules if not rule["hard"]),
            level_cost=level_cost(problem, slots),
        )
        for side, slots in sides.items()
    }
    return figures, totals


def _rule_figures(
    plan: Plan, rule: Rule, lines: dict[str, Line], units: Sequence[Placed]
) -> dict[str, Any]:
    slots = range(plan.first_slot, plan.last_slot + 1)
    most, least, widths = (
        zip(*(_window(rule, slot) for slot in slots), strict=True) if slots else ((), (), ())
    )
    windowed = any(limit is not None for limit in most + least)
    start, remark = _judged_from(plan, rule)
    figures: dict[str, Any] = {
        "name": rule.name,
        "hard": rule.hard,
        "judged": start is not None,
        "meaning": _meaning(rule) + remark,
        "selects": [int(rule.units.matches(placed.unit)) for placed in units],
        "most": most if windowed else [],
        "least": least if windowed else [],
    }
    for side, line in lines.items():
        found = _violations(plan, rule, line, start) if start else []
        figures[side] = {
            "load": _loads(plan, rule, line, widths),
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


def _window(rule: Rule, slot: int) -> tuple[int | None, int | None, int]:
    """The most and the least units in the window that ends at this slot, and its width."""
    if not any(rule.stretches((), slot, 1)):
        return None, None, 1
    if not isinstance(rule, Ratio):
        most, width = rule.plain_ratio() or (None, 1)
        return most, None, width
    most, width = rule.maximum_at(slot) or (None, rule.of)
    return (
        most,
        rule.at_least,
        min(width, rule.slots_into_range(slot) + 1) if rule.ranged else width,
    )


def _loads(plan: Plan, rule: Rule, line: Line, widths: Sequence[int]) -> list[int]:
    totals = [0, *accumulate(map(rule.units.matches, (*plan.earlier, *line)))]
    ends = range(len(plan.earlier) + 1, len(totals))
    return [
        totals[end] - totals[max(0, end - width)] for end, width in zip(ends, widths, strict=False)
    ]


def _meaning(rule: Rule) -> str:
    """The rule's plain settings, as in "hard ratio: at most 2 of 5"."""
    settings = " ".join(
        f"{field.name.replace('_', ' ')} {value}"
        for field in sorted(fields(rule), key=lambda field: field.name in Rule.__annotations__)
        if field.name not in ("name", "priority")
        and type(value := getattr(rule, field.name)) in (int, str)
    )
    kind = f"hard {rule.kind}" if rule.hard else f"soft {rule.kind}, priority {rule.priority}"
    return f"{kind}: {settings}" if settings else kind
