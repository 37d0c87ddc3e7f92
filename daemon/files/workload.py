"""What a file asks for."""

from collections.abc import Sequence
from dataclasses import dataclass

from daemon.config import LineConfig
from daemon.errors import Fault
from daemon.messages import Order
from daemon.units import Anchor, to_demand, to_unit
from solver import Problem


@dataclass(frozen=True)
class Workload:
    orders: Sequence[Order]
    """In the file's order. Each becomes the demand with the same index."""
    line: LineConfig
    """The file's own rules, or else the line that it was read for."""
    earlier: Sequence[Order] = ()
    """The units built just before, one each."""
    allow_idle: bool = True
    slots: Sequence[int | None] | None = None
    """Where the file numbers its slots: the index of the order in each."""
    first_slot: int = 1
    warnings: Sequence[Fault] = ()

    def problem(self, anchor: Anchor | None = None, first_slot: int = 1) -> Problem:
        return Problem(
            [to_demand(order, self.line, anchor) for order in self.orders],
            self.line.rules,
            [to_unit(order, self.line) for order in self.earlier],
            first_slot,
            self.allow_idle,
        )

    def sequence(self) -> Sequence[int | None]:
        """The file's own sequence: its numbered slots, or else its units from top to bottom."""
        if self.slots is not None:
            return self.slots
        return [index for index, order in enumerate(self.orders) for _ in range(order.quantity)]
