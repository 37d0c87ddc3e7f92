"""The numbers behind the picture, for the plan and for the same units as they arrived."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from daemon.report.parts import part_figures
from daemon.report.plan import Plan
from daemon.report.stations import station_figures
from solver import Demand, Problem
from solver.part import PartsFigures, parts_figures
from solver.verifier import level_cost


@dataclass(frozen=True)
class Totals:
    violations: Counter[int | None]
    """By priority, since no gain in one tier pays for a loss on another. None is hard."""
    level_cost: float
    parts: PartsFigures


def measure(plan: Plan) -> tuple[dict[str, Any], dict[str, Totals]]:
    """What the page's script draws, and the totals of the planned and the arrived sequence."""
    units = sorted(filter(None, plan.slots), key=lambda placed: (placed.arrival, placed.number))
    indices = {id(placed): index for index, placed in enumerate(units)}
    sides: dict[str, Sequence[int | None]] = {
        "planned": [None if placed is None else indices[id(placed)] for placed in plan.slots],
        "arrived": list(range(len(units))),
    }
    problem = Problem([Demand(placed.unit) for placed in units], plan.rules, parts=plan.parts)
    lines = {side: problem.units_in(slots) for side, slots in sides.items()}
    rules = [station_figures(plan, rule, lines) for rule in plan.rules]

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
        "starts": {slot: f"{time:%a %Y-%m-%d %H:%M:%S}" for slot, time in plan.starts.items()},
        "deviations": dict(plan.deviations),
        "variants": [{"name": name, "options": sorted(options)} for name, options in ranks],
        "units": [
            {
                "order": placed.order_id,
                "unit": placed.number,
                "variant": ranks[problem.variant_of(placed.unit)],
                "options": sorted(placed.unit.options),
                "attributes": sorted(placed.unit.attributes.items()),
                "due": placed.due,
                "marks": dict(placed.marks),
                "change": changes.get(slot_of[index]),
            }
            for index, placed in enumerate(units)
        ],
        "rules": rules,
        "parts": part_figures(problem.parts_used, lines),
        **sides,
    }
    totals = {
        side: Totals(
            Counter(), level_cost(problem, slots), parts_figures(problem.parts_used, lines[side])
        )
        for side, slots in sides.items()
    }
    for side, total in totals.items():
        for rule in rules:
            total.violations[rule["priority"]] += rule[side]["total"] * rule["weight"]
    return figures, totals
