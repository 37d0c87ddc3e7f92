"""How steadily each part is used."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from daemon.report.stations import Line
from solver import Part
from solver.part import figures_by_part

MOST_PARTS = 400


def part_figures(parts: Sequence[Part], lines: Mapping[str, Line]) -> list[dict[str, Any]]:
    """The part that strays furthest in the plan comes first."""
    sides = {side: figures_by_part(parts, line) for side, line in lines.items()}
    ranked = sorted(range(len(parts)), key=lambda index: -round(sides["planned"][index].largest))
    drawn = []
    for index in ranked[:MOST_PARTS]:
        part = parts[index]
        uses = list(map(part.use, lines["arrived"]))
        if any(uses):
            own = {"name": part.name, "weight": part.weight, "total": sum(uses)}
            measured = {side: asdict(figures[index]) for side, figures in sides.items()}
            drawn.append({**own, **measured, "uses": uses if part.attribute else None})
    return drawn
