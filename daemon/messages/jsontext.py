"""JSON text to plain values, in bounded time and memory."""

import json
import re
from decimal import Decimal, InvalidOperation
from typing import Any

from daemon import limits
from daemon.errors import Fault, InputError
from daemon.text import quote

_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_NOT_BRACKET = re.compile(r"[^\[\]{}]+")
_CONTAINERS_PER_ORDER = 5
_VALUES_PER_ORDER = limits.VALUES // limits.ORDERS


def load_json(text: str, most_orders: int = limits.ORDERS) -> Any:
    """Fractions stay Decimal, so that no digit of a long id is lost."""
    if not text.strip():
        raise InputError("is empty")
    _check_size(text, most_orders)
    try:
        return json.loads(text, parse_float=Decimal, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(Fault(place, f"not valid JSON: {error.msg.removesuffix(' at')}")) from None
    except (ValueError, InvalidOperation):
        raise InputError("holds a number with too many digits") from None


def _check_size(text: str, most_orders: int) -> None:
    """A few megabytes of "[]," would become hundreds once parsed."""
    most_containers = most_orders * _CONTAINERS_PER_ORDER
    most_values = most_orders * _VALUES_PER_ORDER
    too_many = InputError(
        f"holds more than the limit of {most_values:,} values or {most_containers:,} objects"
    )
    if text.count('"') > 4 * most_values:
        raise too_many
    outline = _STRING.sub("", text)
    if outline.count(",") > most_values:
        raise too_many
    if sum(map(outline.count, "[]{}")) <= 2 * most_containers:
        brackets, too_large = _NOT_BRACKET.sub("", outline), False
    else:
        brackets, too_large = outline[:most_containers], True
    depth = 0
    for bracket in brackets:
        depth += (bracket in "[{") - (bracket in "]}")
        if depth > limits.NESTING:
            raise InputError(f"is nested deeper than the limit of {limits.NESTING} levels")
    if too_large:
        raise too_many


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        for key, value in pairs:
            if table[key] is not value and table[key] != value:
                raise InputError(f"the key {quote(key)} appears twice in one object")
    return table
