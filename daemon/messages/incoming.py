"""The messages that a plant's systems send."""

import hashlib
import json
from datetime import date, datetime
from functools import cache, lru_cache
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from daemon import limits
from daemon.dates import as_due
from daemon.errors import Fault, nearest, unknown
from daemon.text import fold, quote, shorten, squash, tidy
from daemon.validation import LINE_NAME, WHOLE, Name, SlotNumber, Text, as_name, as_text

_MISSPELT = 0.8
_STRAY_KEYS = 50


class Lenient(BaseModel):
    """Keys match in any case, and null means "not given".

    A key that is nearly a known one is an error. Other unknown keys are collected in the
    validation context, a dict from key to model, for the caller to warn of.
    """

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _match_keys(cls, given: Any, info: ValidationInfo) -> Any:
        if not isinstance(given, dict):
            return given
        spellings = _spellings(cls)
        fields: dict[str, Any] = {}
        for key, value in given.items():
            field = spellings.get(key) or spellings.get(squash(key[: limits.TEXT]))
            if field is None:
                cls._note_stray(key, info.context)
            elif field in fields:
                raise ValueError(Fault(field, "is given twice, in different spellings"))
            elif value is not None:
                fields[field] = value
        return fields

    @classmethod
    def _note_stray(cls, key: str, strays: dict[tuple[str, type], None] | None) -> None:
        if strays is None or (key, cls) not in strays:
            if strays is None or nearest(key, cls.model_fields, _MISSPELT):
                raise ValueError(Fault(shorten(key), unknown(key, cls.model_fields, "key")))
            if len(strays) >= _STRAY_KEYS:
                raise ValueError(Fault(shorten(key), f"more than {_STRAY_KEYS} keys are unknown"))
            strays[key, cls] = None


@cache
def _spellings(model: type[BaseModel]) -> dict[str, str]:
    return {spelling: field for field in model.model_fields for spelling in (field, squash(field))}


class Order(Lenient):
    """A request for equal units."""

    id: Name
    """Unique on its line. It is text, so "007" stays "007"."""
    variant: Text = ""
    """The product whose output is levelled."""
    options: tuple[Name, ...] = Field(default=(), max_length=limits.OPTIONS)
    """Names match whatever their case, surrounding spaces or Unicode form."""
    quantity: Annotated[int, Field(ge=1, le=limits.UNITS), WHOLE] = 1
    attributes: dict[str, Text] = Field(default_factory=dict, max_length=limits.ATTRIBUTES)
    """Further facts that rules can read, such as a colour."""
    due: Annotated[datetime | date | None, BeforeValidator(as_due)] = None
    """ISO 8601. Without an offset it is on the line's clock; a bare date lasts to its end."""
    priority: Annotated[int, Field(ge=-limits.PRIORITY, le=limits.PRIORITY), WHOLE] = 0
    """Orders with a higher number are planned first."""

    @field_validator("options", mode="before")
    @classmethod
    def _drop_blank_options(cls, options: Any) -> Any:
        if not isinstance(options, list):
            return options
        _check_length(options, limits.OPTIONS)
        return [name for name in options if not isinstance(name, str) or tidy(name)]

    @field_validator("options")
    @classmethod
    def _drop_repeated_options(cls, options: tuple[str, ...]) -> tuple[str, ...]:
        if len(options) < 2:
            return options
        return tuple({fold(name): name for name in options}.values())

    @field_validator("attributes", mode="before")
    @classmethod
    def _fold_attribute_names(cls, given: Any) -> Any:
        if given == []:  # PHP's empty object
            return {}
        if not isinstance(given, dict):
            return given
        _check_length(given, limits.ATTRIBUTES)
        attributes = {}
        for key, value in given.items():
            try:
                name = _attribute_name(str(key))
                if name in attributes:
                    raise ValueError("is given twice, in different spellings")
            except ValueError as error:
                raise ValueError(Fault(shorten(str(key)), f"the name {error}")) from None
            if value is not None and (not isinstance(value, str) or tidy(value)):
                attributes[name] = str(value).lower() if isinstance(value, bool) else value
        return attributes


@lru_cache(maxsize=4096)
def _attribute_name(key: str) -> str:
    # Folding can lengthen a name, and the folded one must pass when it is sent on.
    return as_name(fold(key if len(key) <= limits.TEXT else as_name(key)))


def _check_length(entries: Any, limit: int) -> Any:
    """Refuse a long list before any of its entries is looked at."""
    if isinstance(entries, list | dict) and len(entries) > limit:
        raise ValueError(f"has {len(entries):,} entries; the limit is {limit:,}")
    return entries


_BATCH = Field(max_length=limits.ORDERS, fail_fast=True)
_NOT_TOO_MANY = BeforeValidator(lambda entries: _check_length(entries, limits.ORDERS))


class Envelope(Lenient):
    type: str
    id: Name
    """The sender's id for this message, unique per line."""
    line: Annotated[str, Field(pattern=LINE_NAME), BeforeValidator(as_text)]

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


class OrdersSubmit(_WithOrders):
    """New orders. With no orders and `flush`, it only starts a run."""

    type: Literal["orders.submit"] = "orders.submit"
    orders: Annotated[list[Order], _BATCH, _NOT_TOO_MANY] = Field(default_factory=list)
    flush: bool = False
    """Plan all open orders now."""
    rush: bool = False
    """Put these orders into the earliest slots after the frozen zone that the rules allow."""

    @model_validator(mode="after")
    def _check_not_void(self) -> Self:
        if "orders" not in self.model_fields_set and not self.flush:
            raise ValueError(Fault("orders", "is missing"))
        return self


class OrdersAmend(_WithOrders):
    """Replace the details of orders."""

    type: Literal["orders.amend"] = "orders.amend"
    orders: Annotated[list[Order], Field(min_length=1), _BATCH, _NOT_TOO_MANY]


class OrdersCancel(_WithOrderIds):
    """Drop orders for good."""

    type: Literal["orders.cancel"] = "orders.cancel"


class OrdersHold(_WithOrderIds):
    """Take orders out of the plan until they are released."""

    type: Literal["orders.hold"] = "orders.hold"


class OrdersRelease(_WithOrderIds):
    """Put held orders back."""

    type: Literal["orders.release"] = "orders.release"


class LineProgress(Envelope):
    """The line has started every slot up to this one."""

    type: Literal["line.progress"] = "line.progress"
    slot: Annotated[int, Field(ge=0, le=limits.SLOT), WHOLE]


class LineCapacity(Envelope):
    """A ratio rule has another ratio for a range of slots."""

    type: Literal["line.capacity"] = "line.capacity"
    rule: Name
    """The rule's name in the configuration."""
    at_most: Annotated[int, Field(ge=0, le=limits.WINDOW), WHOLE]
    of: Annotated[int, Field(ge=1, le=limits.WINDOW), WHOLE]
    from_slot: SlotNumber
    to_slot: SlotNumber

    @model_validator(mode="after")
    def _check_ranges(self) -> Self:
        if self.at_most > self.of:
            raise ValueError(Fault("at_most", f"{self.at_most} is more than 'of', {self.of}"))
        if self.to_slot < self.from_slot:
            cause = f"{self.to_slot} lies before from_slot, {self.from_slot}"
            raise ValueError(Fault("to_slot", cause))
        return self


Incoming = (
    OrdersSubmit
    | OrdersAmend
    | OrdersCancel
    | OrdersHold
    | OrdersRelease
    | LineProgress
    | LineCapacity
)
INCOMING: dict[str, type[Incoming]] = {
    model.model_fields["type"].default: model for model in get_args(Incoming)
}
