"""Stored orders as messages and the solver see them."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import date, datetime
from functools import cache
from typing import Any, Self

from daemon import limits, messages
from daemon.config import LineConfig
from daemon.messages.placement import OrderPlacement
from daemon.planning.waiting import Lot
from daemon.text import fold
from daemon.timetable import next_start
from daemon.units import Anchor, due_slot, first_slot_from, start_time, to_unit
from solver import Unit
from storage.records import NO_LIMITS, Details, Limits, Line, Order, Placement

_NEVER_DUE = 1e18
NO_SLOT_YET = limits.SLOT
"""The first slot of a unit that waits for a time, on a line whose slots have no times."""


def stored_order(order: messages.Order, message_id: str, config: LineConfig) -> Order:
    due = order.due.isoformat() if order.due else None
    due_time = config.due_time(order.due)
    return Order(
        order_id=order.id,
        details=Details(
            order.variant, order.options, order.attributes, due, limits_of(order.placement)
        ),
        quantity=order.quantity,
        priority=order.priority,
        due_rank=due_time.timestamp() if due_time else _NEVER_DUE,
        message_id=message_id,
    )


def limits_of(given: OrderPlacement | None) -> Limits:
    if given is None:
        return NO_LIMITS
    not_before = given.not_before.isoformat() if given.not_before else None
    return Limits(not_before, given.earliest_slot, given.latest_slot, given.after)


def placement_of(own: Limits) -> OrderPlacement | None:
    if own == NO_LIMITS:
        return None
    fields: dict[str, Any] = asdict(own) | {"not_before": _moment(own.not_before)}
    return OrderPlacement.model_construct(**fields)


def order_of(order_id: str, details: Details) -> messages.Order:
    """Stored orders were valid once, and must stay readable under any later limits."""
    return messages.Order.model_construct(
        id=order_id,
        variant=details.variant,
        options=details.options,
        attributes=dict(details.attributes),
        due=_due(details),
        placement=placement_of(details.limits),
    )


def unit_of(details: Details, config: LineConfig, due_slot: int | None = None) -> Unit:
    unit = to_unit(order_of("", details), config)
    return unit if due_slot is None else replace(unit, due_slot=due_slot)


def _due(details: Details) -> date | datetime | None:
    return _moment(details.due)


def _moment(stored: str | None) -> date | datetime | None:
    return (datetime if "T" in stored else date).fromisoformat(stored) if stored else None


@dataclass(frozen=True)
class TimedUnit(Unit):
    """A unit with a pin or a latest slot."""

    untimed: Unit = field(kw_only=True, compare=False)
    """What is left of it if that has to be given up."""


@dataclass(frozen=True)
class Units:
    """Converts for one line at one moment. The equal units of an order are made once."""

    config: LineConfig
    anchor: Anchor
    now: datetime | None = None
    lifted: frozenset[Unit] = frozenset()
    """Units whose pin or latest slot no plan was found to keep."""
    _known: dict[tuple[object, ...], Unit] = field(default_factory=dict, compare=False)

    @classmethod
    def at(cls, config: LineConfig, line: Line, now: datetime) -> Self:
        return cls(config, next_start(line, config, now), now)

    def at_real_pace(self, placements: Sequence[Placement | None]) -> list[Placement | None]:
        """With ready and due slots that follow the line.

        Under a hard lateness rule a unit keeps the due slot that it was planned for, or every stop
        would void the plan.
        """
        rules = [rule for rule in self.config.rules if rule.reads_due_slots]
        hard = [rule for rule in rules if rule.hard]

        @cache
        def last_in_time(due: date | datetime | None) -> int | None:
            return due_slot(self.config.due_time(due), self.config, self.anchor)

        placements = [
            replace(placed, ready_slot=self._ready_slot(placed.details.limits))
            if placed and placed.ready_slot
            else placed
            for placed in placements
        ]
        return [
            replace(placed, due_slot=last_in_time(_due(placed.details)))
            if rules and placed and not any(rule.units.matches(self.of(placed)) for rule in hard)
            else placed
            for placed in placements
        ]

    def place(self, order: Order, unit: int) -> Placement:
        due = due_slot(self.config.due_time(_due(order.details)), self.config, self.anchor)
        ready = self._ready_slot(order.details.limits)
        return Placement(order.order_id, unit, order.details, due, ready, order.pins.get(unit))

    def first_of(self, order: Order) -> Placement:
        return self.place(order, next(order.unit_numbers()))

    def _ready_slot(self, own: Limits) -> int | None:
        if (given := _moment(own.not_before)) is None:
            return None
        time = start_time(given, self.config)
        if time <= (self.now or self.anchor.time):
            return None
        return first_slot_from(time, self.config, self.anchor) or NO_SLOT_YET

    def of(self, placed: Placement) -> Unit:
        details = placed.details
        key: tuple[object, ...] = (
            placed.order_id,
            placed.due_slot,
            placed.ready_slot,
            placed.pin,
            placed.missed,
        )
        key += (details, *details.attributes.items())
        if (unit := self._known.get(key)) is None:
            unit = self._known[key] = self._convert(placed)
        return unit.untimed if isinstance(unit, TimedUnit) and unit in self.lifted else unit

    def _convert(self, placed: Placement) -> Unit:
        details, own = placed.details, placed.details.limits
        unit = Unit(
            details.variant,
            frozenset(map(fold, details.options)),
            details.attributes,
            placed.due_slot,
            placed.order_id,
            max(own.earliest_slot or 0, placed.ready_slot or 0) or None,
            after=frozenset(own.after),
        )
        if placed.pin:
            earliest, latest = max(placed.pin, unit.earliest_slot or 0), placed.pin
        elif own.latest_slot and not placed.missed:
            earliest, latest = unit.earliest_slot or 0, own.latest_slot
        else:
            return unit
        timed = replace(unit, earliest_slot=earliest or None, latest_slot=latest)
        return TimedUnit(**vars(timed), untimed=unit)

    def lot(self, placed: Placement, count: int) -> Lot:
        unit = self.of(placed)
        return Lot(placed.order_id, count, unit.earliest_slot or 0, unit.after, unit.latest_slot)


def brought_up_to_date(
    placed: Placement | None, changed: Mapping[str, Order], units: Units
) -> Placement | None:
    """What a slot holds once the changes to these orders are applied, with nothing moved."""
    if placed is None or (order := changed.get(placed.order_id)) is None:
        return placed
    if order.state != "active" or not order.has_unit(placed.unit):
        return None
    afresh = units.place(order, placed.unit)
    if order.details.due == placed.details.due:
        afresh = replace(afresh, due_slot=placed.due_slot)
    if order.details.limits == placed.details.limits and afresh.pin == placed.pin:
        afresh = replace(afresh, missed=placed.missed)
    return afresh


def free_numbers(order: Order, placed: Container[int]) -> Iterator[int]:
    """The numbers of the order's units that have no slot, from the lowest."""
    return (number for number in order.unit_numbers() if number not in placed)
