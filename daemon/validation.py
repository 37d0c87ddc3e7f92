"""Value types shared by messages, files and configuration, and pydantic's errors in plain words."""

import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Annotated

from pydantic import BeforeValidator, Field, ValidationError
from pydantic_core import ErrorDetails

from daemon import limits
from daemon.errors import Fault
from daemon.text import quote, shorten, tidy

LINE_NAME = r"^[A-Za-z0-9_-]{1,64}$"

_UNSTORABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_WHOLE = re.compile(r"[+-]?[0-9]{1,30}(\.0{1,2}|\.0{4,30})?")


def as_text(value: object) -> str:
    """Text as given, or the digits of a number."""
    if type(value) is int and value.bit_length() <= limits.TEXT:
        return str(value)
    if type(value) is not str:
        if isinstance(value, bool) or not isinstance(value, int | float | Decimal):
            raise ValueError(f"must be text, not {quote(value)}")
        number = Decimal(str(value))
        if not number.is_finite() or abs(number.adjusted()) > limits.TEXT:
            raise ValueError(f"must be text, not {quote(value)}")
        value = format(number.to_integral() if number == number.to_integral() else number, "f")
    if len(value) > limits.TEXT and len(value.strip()) > limits.TEXT:
        raise ValueError(f"has {len(value):,} characters; the limit is {limits.TEXT}")
    if found := _UNSTORABLE.search(value):
        code = ord(found[0])
        kind = "a lone surrogate" if 0xD800 <= code <= 0xDFFF else "a control character"
        raise ValueError(f"contains {kind if code else 'NUL'} (U+{code:04X})")
    return tidy(value)


def as_name(value: object) -> str:
    if text := as_text(value):
        return text
    raise ValueError("must not be empty")


def as_whole(value: object) -> int:
    """2, 2.0 and "2" are 2. True is not 1, and "2.000" may be two thousand."""
    if type(value) is int:
        return value
    if isinstance(value, str) and _WHOLE.fullmatch(value.strip()):
        return int(value.partition(".")[0])
    if isinstance(value, float | Decimal):
        number = Decimal(value)
        if number.is_finite() and number.adjusted() > 30:
            raise ValueError(f"{quote(value)} is far too large")
        if number.is_finite() and number == number.to_integral():
            return int(number)
    raise ValueError(f"must be a whole number, not {quote(value)}")


Text = Annotated[str, Field(max_length=limits.TEXT), BeforeValidator(as_text)]
Name = Annotated[str, Field(min_length=1, max_length=limits.TEXT), BeforeValidator(as_name)]
WHOLE = BeforeValidator(as_whole)
SlotNumber = Annotated[int, Field(ge=1, le=limits.SLOT), WHOLE]

_WANTED = {
    "model_type": "an object of keys and values",
    "model_attributes_type": "an object of keys and values",
    "dict_type": "an object of keys and values",
    "list_type": "a list",
    "tuple_type": "a list",
    "string_type": "text",
    "path_type": "a path",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "float_type": "a number",
    "float_parsing": "a number",
    "finite_number": "a finite number",
    "greater_than": "more than {gt:,}",
    "greater_than_equal": "at least {ge:,}",
    "less_than_equal": "at most {le:,}",
    "literal_error": "{expected}",
}


def place_of(steps: Iterable[str | int]) -> str:
    """`("orders", 17, "quantity")` is `orders[17].quantity`."""
    return "".join(
        f"[{step}]" if isinstance(step, int) else f".{shorten(step)}"
        for step in steps
        if step != "[key]"
    ).removeprefix(".")


def faults_of(error: ValidationError, *outer: str | int) -> Iterator[Fault]:
    """All that pydantic found. A validator may raise ValueError(Fault, ...) for its parts."""
    for details in error.errors(include_url=False):
        place = place_of((*outer, *details["loc"]))
        raised = details.get("ctx", {}).get("error")
        inner = [part for part in getattr(raised, "args", ()) if isinstance(part, Fault)]
        for fault in inner:
            yield fault.within(place, ".")
        if not inner:
            yield Fault(place, _cause(details))


def _cause(details: ErrorDetails) -> str:
    kind, context = details["type"], details.get("ctx", {})
    if kind in _WANTED:
        return f"must be {_WANTED[kind].format(**context)}, not {quote(details['input'])}"
    match kind:
        case "value_error":
            return str(context["error"])
        case "missing":
            return "is missing"
        case "too_short":
            return "must not be empty"
        case "too_long":
            return f"has {len(details['input']):,} entries; the limit is {context['max_length']:,}"
        case "string_pattern_mismatch":
            return f"{quote(details['input'])} does not match {context['pattern']}"
    return details["msg"]
