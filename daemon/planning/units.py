"""Stored orders as messages and the solver see them."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cache
from typing import Self

from daemon import messages
from daemon.config import LineConfig
from daemon.timetable import next_start
from daemon.units import Anchor, due_slot, to_unit
from solver import Unit
from storage.records import Details, Line, Order, Placement

_NEVER_DUE = 1e18


def stored_order(order: messages.Order, message_id: str, config: LineConfig) -> Order:
    due = order.due.isoformat() if order.due else None
    due_time = config.due_time(order.due)
    return Order(
        order_id=order.id,
        details=Details(order.variant, order.options, order.attributes, due),
        quantity=order.quantity,
        priority=order.priority,
        due_rank=due_time.timestamp() if due_time else _NEVER_DUE,
        message_id=message_id,
    )


def order_of(order_id: str, details: Details) -> messages.Order:
    """Stored orders were valid once, and must stay readable under any later limits."""
    return messages.Order.model_construct(
        id=order_id,
        variant=details.variant,
        options=details.options,
        attributes=dict(details.attributes),
        due=_due(details),
    )


def unit_of(details: Details, config: LineConfig, due_slot: int | None = None) -> Unit:
    unit = to_unit(order_of("", details), config)
    return unit if due_slot is None else replace(unit, due_slot=due_slot)


def _due(details: Details) -> date | datetime | None:
    if details.due is None:
        return None
    return (datetime if "T" in details.due else date).fromisoformat(details.due)


@dataclass(frozen=True)
class Units:
    """Converts for one line at one moment. Equal details share one unit."""

    config: LineConfig
    anchor: Anchor
    _known: dict[tuple[object, ...], Unit] = field(default_factory=dict, compare=False)

    @classmethod
    def at(cls, config: LineConfig, line: Line, now: datetime) -> Self:
        return cls(config, next_start(line, config, now))

    def at_real_pace(self, placements: Sequence[Placement | None]) -> list[Placement | None]:
        """With due slots that follow the line, but for units under a hard lateness rule.

        Those keep the due slot that they were planned for, or every stop would void the plan.
        """
        rules = [rule for rule in self.config.rules if rule.kind == "lateness"]
        hard = [rule for rule in rules if rule.hard]

        @cache
        def last_in_time(due: date | datetime | None) -> int | None:
            return due_slot(self.config.due_time(due), self.config, self.anchor)

        return [
            replace(placed, due_slot=last_in_time(_due(placed.details)))
            if rules and placed and not any(rule.units.matches(self.of(placed)) for rule in hard)
            else placed
            for placed in placements
        ]

    def place(self, order: Order, unit: int) -> Placement:
        due = due_slot(self.config.due_time(_due(order.details)), self.config, self.anchor)
        return Placement(order.order_id, unit, order.details, due)

    def of(self, placed: Placement) -> Unit:
        details = placed.details
        key = (details.variant, details.options, placed.due_slot, *details.attributes.items())
        if key not in self._known:
            self._known[key] = unit_of(details, self.config, placed.due_slot)
        return self._known[key]


def brought_up_to_date(
    placed: Placement | None, changed: Mapping[str, Order], units: Units
) -> Placement | None:
    """What a slot holds once the changes to these orders are applied, with nothing moved."""
    if placed is None or (order := changed.get(placed.order_id)) is None:
        return placed
    if order.state != "active" or not order.has_unit(placed.unit):
        return None
    if order.details.due == placed.details.due:
        return replace(placed, details=order.details)
    return units.place(order, placed.unit)


def free_numbers(order: Order, placed: Container[int]) -> Iterator[int]:
    """The numbers of the order's units that have no slot, from the lowest."""
    return (number for number in order.unit_numbers() if number not in placed)
