"""What a file asks for."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from daemon.config import LineConfig
from daemon.config.parts import PartTable
from daemon.errors import Fault
from daemon.messages import Order
from daemon.units import Anchor, to_demand, to_unit
from solver import Problem
from solver.rules.base import Rule


@dataclass(frozen=True)
class Column:
    """How one column of a file was understood."""

    header: str
    read_as: str
    values: Sequence[str]
    """The first few that differ."""
    distinct: int


@dataclass(frozen=True)
class Workload:
    orders: Sequence[Order]
    """In the file's order. Each becomes the demand with the same index."""
    line: LineConfig
    """The file's own rules, or else the line that it was read for."""
    earlier: Sequence[Order] = ()
    """The units built just before, one each."""
    allow_idle: bool = True
    numbered: Mapping[int, int | None] = field(default_factory=dict)
    """Where the file is a sequence: the index of the order in each slot, in the rows' order."""
    envelope: Mapping[str, Any] = field(default_factory=dict)
    """Where the file is a message: its `line`, `flush` and `rush`, as far as it has them."""
    warnings: Sequence[Fault] = ()
    columns: Sequence[Column] = ()
    left_out: Mapping[str, int] = field(default_factory=dict)
    """How many rows gave no order, by the reason."""

    @property
    def first_slot(self) -> int:
        return min(self.numbered, default=1)

    @property
    def slots(self) -> list[int | None] | None:
        """The file's sequence by its slot numbers. A number that it skips is idle."""
        if not self.numbered:
            return None
        return list(map(self.numbered.get, range(self.first_slot, max(self.numbered) + 1)))

    def problem(self, anchor: Anchor | None = None, first_slot: int = 1) -> Problem:
        return Problem(
            [to_demand(order, self.line, anchor) for order in self.orders],
            self.line.rules,
            [to_unit(order, self.line) for order in self.earlier],
            first_slot,
            self.allow_idle,
            level=self.line.level,
            parts=self.line.solver_parts,
            # A file is one horizon, and is judged alone.
            carry_parts=False,
        )

    def in_row_order(self) -> list[int | None]:
        """The file's units from top to bottom, whatever their slot numbers say."""
        if self.numbered:
            return list(self.numbered.values())
        return [index for index, order in enumerate(self.orders) for _ in range(order.quantity)]


def own_line(rules: Iterable[Rule], options: Iterable[str]) -> LineConfig:
    """For a file that brings its rules. Each option that it declares is a part, ordered or not."""
    parts = tuple(PartTable.model_construct(option=name) for name in options)
    return LineConfig(rules=tuple(rules)).model_copy(update={"parts": parts or None})
