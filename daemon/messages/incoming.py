"""The messages that a plant's systems send."""

import hashlib
import json
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import (
    BeforeValidator,
    Field,
    field_serializer,
    field_validator,
    model_validator,
)

from daemon import limits
from daemon.errors import Fault
from daemon.messages.lenient import Lenient, Shape, check_length, is_flag
from daemon.messages.order import Order
from daemon.messages.placement import Pin, UnitNumber, are_unit_numbers
from daemon.messages.progress import Built, EarlierUnit, Moment, is_built, is_moment
from daemon.text import quote
from daemon.validation import LINE_NAME, WHOLE, Name, SlotNumber, as_text

REQUEST = "sequence.request"
"""It alone is also taken under the routing key LINE.sequence.request."""
_BATCH = Field(max_length=limits.ORDERS, fail_fast=True)
_NOT_TOO_MANY = BeforeValidator(lambda entries: check_length(entries, limits.ORDERS))


class Envelope(Lenient):
    ADDED: ClassVar[Mapping[str, Shape]] = {"dry_run": is_flag}

    type: str
    id: Name
    """The sender's id for this message, unique per line."""
    line: Annotated[str, Field(pattern=LINE_NAME), BeforeValidator(as_text)]
    dry_run: bool = False
    """Take no effect, and reply with what would follow. The id stays free."""

    def digest(self) -> str:
        """Equal for the same content, however the sender spaced, ordered or spelt its keys."""
        content = self.model_dump(mode="json", exclude_defaults=True) | {"type": self.type}
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()

    def to_bytes(self) -> bytes:
        content = {"type": self.type} | self.model_dump(mode="json", exclude_defaults=True)
        return json.dumps(content, ensure_ascii=False, separators=(",", ":")).encode()


class _WithOrders(Envelope):
    orders: Annotated[list[Order], _BATCH, _NOT_TOO_MANY]

    @model_validator(mode="after")
    def _check_batch(self) -> Self:
        first: dict[str, int] = {}
        for number, order in enumerate(self.orders):
            if first.setdefault(order.id, number) != number:
                cause = f"{quote(order.id)} is also the id of orders[{first[order.id]}]"
                raise ValueError(Fault(f"orders[{number}].id", cause))
        units = sum(order.quantity for order in self.orders)
        if units > limits.UNITS:
            raise ValueError(Fault("orders", f"{units:,} units; the limit is {limits.UNITS:,}"))
        return self


class _WithOrderIds(Envelope):
    orders: Annotated[list[Name], Field(min_length=1), _BATCH, _NOT_TOO_MANY]
    """Ids of orders."""

    @field_validator("orders")
    @classmethod
    def _drop_repeats(cls, ids: list[str]) -> list[str]:
        return list(dict.fromkeys(ids))


class _MayHaveStarted(Envelope):
    ADDED: ClassVar[Mapping[str, Shape]] = {"unstarted": is_flag}

    unstarted: bool = False
    """If an order has started, apply to its other units in place of a rejection."""


class _OfWholeOrders(_WithOrderIds):
    @model_validator(mode="before")
    @classmethod
    def _refuse_units(cls, given: Any) -> Any:
        """To ignore such a list would take far more out of the plan than the sender means."""
        if isinstance(given, dict) and are_unit_numbers(given.get("units")):
            raise ValueError(Fault("units", "only whole orders can be held or rushed"))
        return given


class OrdersSubmit(_WithOrders):
    """New orders. With no orders and `flush`, it only starts a run."""

    type: Literal["orders.submit"] = "orders.submit"
    orders: Annotated[list[Order], _BATCH, _NOT_TOO_MANY] = Field(default_factory=list)
    flush: bool = False
    """Plan all open orders now."""
    rush: bool = False
    """Build these orders as soon as the frozen zone and the hard rules permit."""

    @model_validator(mode="after")
    def _check_not_void(self) -> Self:
        if "orders" not in self.model_fields_set and not self.flush:
            raise ValueError(Fault("orders", "is missing"))
        return self


class OrdersAmend(_WithOrders, _MayHaveStarted):
    """Replace the details of orders."""

    type: Literal["orders.amend"] = "orders.amend"
    orders: Annotated[list[Order], Field(min_length=1), _BATCH, _NOT_TOO_MANY]


class OrdersCancel(_WithOrderIds, _MayHaveStarted):
    """Drop orders for good."""

    ADDED: ClassVar[Mapping[str, Shape]] = {"units": are_unit_numbers}

    type: Literal["orders.cancel"] = "orders.cancel"
    units: Annotated[list[UnitNumber], Field(min_length=1), _BATCH, _NOT_TOO_MANY] | None = None
    """Only these units of one order, by their numbers."""

    @model_validator(mode="after")
    def _check_one_order(self) -> Self:
        if self.units and len(self.orders) > 1:
            raise ValueError(Fault("units", f"are those of one order, not of {len(self.orders)}"))
        return self


class OrdersHold(_OfWholeOrders, _MayHaveStarted):
    """Take orders out of the plan until they are released."""

    type: Literal["orders.hold"] = "orders.hold"


class OrdersRelease(_WithOrderIds):
    """Put held orders back."""

    type: Literal["orders.release"] = "orders.release"


class OrdersRush(_OfWholeOrders):
    """Build planned or open orders as soon as the frozen zone and the hard rules permit."""

    type: Literal["orders.rush"] = "orders.rush"


class OrdersPin(Envelope):
    """Put units into slots, where they stay through repairs. Two pins make a swap."""

    type: Literal["orders.pin"] = "orders.pin"
    pins: Annotated[list[Pin], Field(min_length=1), _BATCH, _NOT_TOO_MANY]

    @model_validator(mode="after")
    def _check_no_repeats(self) -> Self:
        first: dict[object, int] = {}
        for number, pin in enumerate(self.pins):
            for key, value in (("unit", (pin.order, pin.unit)), ("slot", pin.slot)):
                if value and first.setdefault(value, number) != number:
                    raise ValueError(Fault(f"pins[{number}].{key}", f"another pin has this {key}"))
        return self


class OrdersScrap(Envelope):
    """A started unit is lost."""

    type: Literal["orders.scrap"] = "orders.scrap"
    order: Name
    unit: UnitNumber | None = None
    """It may be left out for an order of one unit."""
    rebuild: bool = True
    """Whether a replacement is open."""


class LineProgress(Envelope):
    """How far the line has come: `slot` and all before it have begun."""

    ADDED: ClassVar[Mapping[str, Shape]] = {"at": is_moment, "built": is_built, "correct": is_flag}

    type: Literal["line.progress"] = "line.progress"
    slot: Annotated[int, Field(ge=0, le=limits.SLOT), WHOLE]
    at: Moment | None = None
    """When `slot` started. Without an offset it is on the line's clock. Default: on arrival."""
    built: Annotated[list[Built], _BATCH, _NOT_TOO_MANY] = Field(default_factory=list)
    """What the line really took, where that differs from the plan."""
    correct: bool = False
    """Take back earlier reports that were ahead of this one."""

    @field_serializer("built")
    def _spell_out_empty_slots(self, built: list[Built]) -> list[dict[str, Any]]:
        """Without its null order, such an entry would pass for a sender's own."""
        return [entry.sent() for entry in built]


class LineOpen(Envelope):
    """Take over a running line. It is accepted until the line's first revision."""

    type: Literal["line.open"] = "line.open"
    next_slot: SlotNumber
    """The first slot that Taktline plans."""
    earlier: Annotated[list[EarlierUnit | None], _BATCH, _NOT_TOO_MANY] = Field(
        default_factory=list
    )
    """The units on the line, oldest first, with null for an idle slot."""
    at: Moment | None = None
    """When `next_slot` starts. Default: on arrival."""

    @model_validator(mode="after")
    def _check_length(self) -> Self:
        slots = sum(unit.quantity if unit else 1 for unit in self.earlier)
        if slots > limits.HORIZON:
            raise ValueError(Fault("earlier", f"{slots:,} slots; the limit is {limits.HORIZON:,}"))
        return self


class _AboutARule(Envelope):
    rule: Name
    """The rule's name in the configuration."""
    from_slot: SlotNumber
    to_slot: SlotNumber

    @model_validator(mode="after")
    def _check_slots(self) -> Self:
        if self.to_slot < self.from_slot:
            cause = f"{self.to_slot} lies before from_slot, {self.from_slot}"
            raise ValueError(Fault("to_slot", cause))
        return self


class LineCapacity(_AboutARule):
    """A ratio rule has another ratio for a range of slots."""

    type: Literal["line.capacity"] = "line.capacity"
    at_most: Annotated[int, Field(ge=0, le=limits.WINDOW), WHOLE]
    of: Annotated[int, Field(ge=1, le=limits.WINDOW), WHOLE]

    @model_validator(mode="after")
    def _check_ratio(self) -> Self:
        if self.at_most > self.of:
            raise ValueError(Fault("at_most", f"{self.at_most} is more than 'of', {self.of}"))
        return self


class LineWaive(_AboutARule):
    """A rule of any kind does not apply in a range of slots."""

    type: Literal["line.waive"] = "line.waive"


class LineReplan(Envelope):
    """Plan all beyond the frozen zone afresh, together with the open orders."""

    type: Literal["line.replan"] = "line.replan"


class SequenceRequest(Envelope):
    """Ask for a `sequence.snapshot`. It changes nothing, and may be repeated under the same id."""

    type: Literal["sequence.request"] = "sequence.request"
    from_slot: SlotNumber | None = None
    """Default: the first slot that has not started."""


Incoming = (
    OrdersSubmit
    | OrdersAmend
    | OrdersCancel
    | OrdersHold
    | OrdersRelease
    | OrdersRush
    | OrdersPin
    | OrdersScrap
    | LineProgress
    | LineOpen
    | LineCapacity
    | LineWaive
    | LineReplan
    | SequenceRequest
)
INCOMING: dict[str, type[Incoming]] = {
    model.model_fields["type"].default: model for model in get_args(Incoming)
}
