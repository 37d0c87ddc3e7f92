"""What a result says of itself: its figures, its bounds, and the methods that ran."""

import math
from collections import defaultdict
from collections.abc import Sequence

from daemon.messages.outgoing import MethodRun, Quality, SoftBound, SoftViolations
from solver import Problem, Solution
from solver.bounds.parts import rounding_bound
from solver.instance import Instance
from solver.part import parts_figures
from solver.statistics import Method


def quality_of(problem: Problem, solution: Solution) -> Quality:
    parts = parts_figures(problem.parts_used, problem.units_in(solution.slots))
    figures: dict[str, object] = {"parts_rms": parts.rms, "parts_max": parts.largest}
    if problem.level == "parts":
        if (bound := solution.parts_lower_bound) is None:
            # Whatever made this solution has proven nothing about parts.
            bound = rounding_bound(Instance(problem), len(solution.slots))
            figures["status"] = "feasible"
        figures |= {"parts_cost": parts.cost, "parts_lower_bound": min(float(bound), parts.cost)}
    return Quality.model_validate(solution, from_attributes=True).model_copy(update=figures)


def soft_bounds_of(solution: Solution, missed: Sequence[SoftViolations]) -> list[SoftBound]:
    """The amounts are the verifier's, and a priority of which nothing is proven has the bound 0."""
    amounts = defaultdict[int, float](int)
    for rule in missed:
        amounts[rule.priority] += rule.amount
    bounds = {each.priority: each.lower_bound for each in solution.soft_bounds}
    return [
        SoftBound(
            priority=priority,
            amount=_plain(amount),
            lower_bound=_plain(bounds.get(priority, 0)),
        )
        for priority, amount in sorted(amounts.items())
    ]


def methods_of(search: Sequence[Method]) -> list[MethodRun]:
    """JSON has no infinity, which a method may have for a bound before its first round."""
    return [
        MethodRun(
            method=method.name,
            figures={
                name: figure if isinstance(figure, bool) else _plain(figure)
                for name, figure in method.figures.items()
                if math.isfinite(figure)
            },
        )
        for method in search
    ]


def _plain(figure: float) -> int | float:
    rounded = round(float(figure), 6)
    return int(rounded) if rounded.is_integer() else rounded
