"""The parts of the messages in which a line says where it is."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from daemon import limits
from daemon.config import LineConfig
from daemon.dates import as_due
from daemon.errors import Fault
from daemon.messages.lenient import Lenient
from daemon.messages.order import Order
from daemon.messages.vocabulary import check_against_line
from daemon.text import quote, squash
from daemon.validation import WHOLE, Name, SlotNumber

_WITH_TIME_OF_DAY = re.compile(r"\s*\d{4}-\d\d-\d\d[T ]\d\d:\d\d", re.IGNORECASE)


def _as_moment(value: object) -> datetime:
    if isinstance(value, datetime):
        value = value.isoformat()
    if isinstance(value, str) and _WITH_TIME_OF_DAY.match(value):
        with suppress(ValueError):
            if isinstance(moment := as_due(value.strip().replace(" ", "T", 1)), datetime):
                return moment
    raise ValueError(f"must be a time like 2026-12-21T06:00:00+01:00, not {quote(value)}")


Moment = Annotated[datetime, BeforeValidator(_as_moment)]


def is_moment(value: Any) -> bool:
    with suppress(ValueError):
        _as_moment(value)
        return True
    return False


def is_built(value: Any) -> bool:
    """Whether an entry names a slot and an order. A fault in such a list is an error."""
    return isinstance(value, list) and (
        not value
        or any(
            isinstance(entry, dict)
            and {"slot", "order"} <= {squash(key[: limits.TEXT]) for key in entry}
            for entry in value[: limits.ORDERS]
        )
    )


class Built(Lenient):
    """What the line really took in one slot."""

    slot: SlotNumber
    order: Name | None = None
    """Null if the slot went down the line empty."""
    unit: Annotated[int, Field(ge=1, le=limits.SLOT), WHOLE] | None = None
    """Default: the order's next unit."""

    @model_validator(mode="after")
    def _check_unit(self) -> Self:
        if self.order is None and self.unit is not None:
            raise ValueError(Fault("order", "is missing, but a unit is given"))
        return self

    def sent(self) -> dict[str, Any]:
        return {"slot": self.slot, "order": self.order} | ({"unit": self.unit} if self.unit else {})


class EarlierUnit(Order):
    """Units that are on the line already. Only variant, options, attributes and quantity count."""

    id: Name = "earlier"


def check_earlier(earlier: Sequence[EarlierUnit | None], line: LineConfig) -> list[Fault]:
    """A misspelt option would overload a station at the start of the first plan."""
    numbers = [number for number, unit in enumerate(earlier) if unit]
    untimed = tuple(rule for rule in line.rules if not rule.reads_due_slots)
    return check_against_line(
        [unit for unit in earlier if unit],
        line.model_copy(update={"rules": untimed}),
        lambda index, field: f"earlier[{numbers[index]}].{field}",
    )
