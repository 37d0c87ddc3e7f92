"""What a report shows, wherever it comes from."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING

from solver import Part, Problem, Solution, Unit
from solver.part import parts_figures
from solver.rules.base import Rule

if TYPE_CHECKING:
    from daemon.history.changes import Change
    from daemon.messages import MessagePreviewed

RUNS_LISTED = 20


@dataclass(frozen=True)
class Placed:
    order_id: str
    number: int
    """Which of the order's units this is."""
    unit: Unit
    arrival: int
    due: str | None = None
    marks: Mapping[str, str] = field(default_factory=dict)
    """In words, by kind: limited, pinned, rushed, scrapped or withdrawn."""


@dataclass(frozen=True)
class Run:
    """One solve or repair, with what is proven about it."""

    first_slot: int
    status: str
    level_cost: float
    lower_bound: float
    idle_slots: int
    idle_lower_bound: int
    revision: int | None = None
    reason: str = ""
    published_at: datetime | None = None
    parts_cost: float | None = None
    parts_lower_bound: float | None = None
    """These two only where the run levelled parts."""

    @property
    def aim(self) -> str:
        return "level cost" if self.parts_cost is None else "parts cost"

    @property
    def cost(self) -> float:
        return self.level_cost if self.parts_cost is None else self.parts_cost

    @property
    def bound(self) -> float:
        return self.lower_bound if self.parts_cost is None else self.parts_lower_bound or 0.0

    @property
    def gap(self) -> float:
        return max(0.0, 1 - self.bound / self.cost) if self.cost > 1e-9 else 0.0


@dataclass(frozen=True)
class Plan:
    line: str
    first_slot: int
    slots: Sequence[Placed | None]
    line_end: int
    earlier: Sequence[Unit | None]
    rules: Sequence[Rule]
    runs: Sequence[Run]
    """Those that shaped these slots, oldest first; the last is the one that is reported on."""
    started: int = 0
    frozen: int = 0
    """`started` and `frozen` are the last slots of those zones."""
    against: int = 0
    changes: Sequence["Change"] = ()
    """What differs from revision `against`."""
    preview: "MessagePreviewed | None" = None
    """The reply to the dry run that is shown, if the plan is not a real one."""
    starts: Mapping[int, datetime] = field(default_factory=dict)
    """By slot, on the line's clock."""
    deviations: Mapping[int, str] = field(default_factory=dict)
    """What was planned for each slot in which the line took something else."""
    parts: Sequence[Part] | None = None
    """None stands for every option."""

    @property
    def marks(self) -> set[str]:
        return {kind for placed in self.slots if placed for kind in placed.marks}

    @property
    def last_slot(self) -> int:
        return self.first_slot + len(self.slots) - 1


def plan_of_solution(
    problem: Problem, solution: Solution, order_ids: Sequence[str], *, line: str
) -> Plan:
    """`order_ids` names each demand's order. The demands are in their order of arrival."""
    seen: Counter[str] = Counter()

    def placed(index: int) -> Placed:
        order_id = order_ids[index]
        seen[order_id] += 1
        unit = problem.demands[index].unit
        marks = {"limited": "by its order's placement"} if unit.has_placement else {}
        return Placed(order_id, seen[order_id], unit, index, marks=marks)

    parts_cost = None
    if problem.level == "parts":
        parts_cost = parts_figures(problem.parts_used, problem.units_in(solution.slots)).cost
    run = Run(
        problem.first_slot,
        solution.status,
        solution.level_cost,
        solution.lower_bound,
        solution.idle_slots,
        solution.idle_lower_bound,
        parts_cost=parts_cost,
        parts_lower_bound=solution.parts_lower_bound,
    )
    slots = [None if index is None else placed(index) for index in solution.slots]
    line_end = problem.first_slot + len(slots) - 1
    return Plan(
        line,
        problem.first_slot,
        slots,
        line_end,
        problem.earlier,
        problem.rules,
        [run],
        parts=problem.parts,
    )
