"""An order, as a message or a file gives it."""

from collections.abc import Mapping
from datetime import date, datetime
from functools import lru_cache
from typing import Annotated, Any, ClassVar

from pydantic import (
    BeforeValidator,
    Field,
    field_validator,
)

from daemon import limits
from daemon.dates import as_due
from daemon.errors import Fault
from daemon.messages.lenient import Lenient, Shape, check_length
from daemon.messages.placement import OrderPlacement, is_placement
from daemon.text import fold, shorten, tidy
from daemon.validation import WHOLE, Name, Text, as_name


class Order(Lenient):
    """A request for equal units."""

    ADDED: ClassVar[Mapping[str, Shape]] = {"placement": is_placement}

    id: Name
    """Unique on its line. It is text, so "007" stays "007"."""
    variant: Text = ""
    """The product whose output is levelled."""
    options: tuple[Name, ...] = Field(default=(), max_length=limits.OPTIONS)
    """"Sunroof " is the same option as "sunroof", in any Unicode form."""
    quantity: Annotated[int, Field(ge=1, le=limits.UNITS), WHOLE] = 1
    attributes: dict[str, Text] = Field(default_factory=dict, max_length=limits.ATTRIBUTES)
    """Further facts that rules can read, such as a colour."""
    due: Annotated[datetime | date | None, BeforeValidator(as_due)] = None
    """ISO 8601. Without an offset it is on the line's clock; a bare date lasts to its end."""
    priority: Annotated[int, Field(ge=-limits.PRIORITY, le=limits.PRIORITY), WHOLE] = 0
    """Orders with a higher number are planned first."""
    placement: OrderPlacement | None = None

    @field_validator("options", mode="before")
    @classmethod
    def _drop_blank_options(cls, options: Any) -> Any:
        if not isinstance(options, list):
            return options
        check_length(options, limits.OPTIONS)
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
        check_length(given, limits.ATTRIBUTES)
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
