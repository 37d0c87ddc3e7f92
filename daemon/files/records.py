"""JSON files: a list of orders, one order a line, or a whole message."""

import json
import re
from contextlib import suppress
from typing import Any

from daemon import limits
from daemon.errors import Fault, InputError
from daemon.files.headers import ATTRIBUTE_PREFIX, Headers
from daemon.files.table import Row, Table, check_size
from daemon.messages.jsontext import load_json
from daemon.text import quote, shorten, squash, tidy

_TYPES = ("orders.submit", "orders.amend", "sequence.published")
_ENVELOPE = ("line", "flush", "rush")


def is_json(text: str) -> bool:
    """A title such as "[Plant 2] orders" does not count."""
    start = "".join(_without_comments(text).lstrip()[:200].split())
    return start.startswith(("{", "[{", "[[", '["', "[]")) or start == "["


def _without_comments(text: str) -> str:
    """No JSON string spans lines, so a line that starts like a comment is one."""
    return re.sub(r"(?m)^[ \t]*+(//|#).*", "", text)


def read_records(text: str, known: Headers) -> Table:
    given, envelope = _records(_without_comments(text))
    records = [(place, _flattened(place, record)) for place, record in given]
    headers: dict[str, str] = {}
    for _, record in records:
        for key, (header, _) in record.items():
            headers.setdefault(key, header)
        check_size(len(records), len(headers), len(records) * len(headers))
    rows = [
        Row(place, [record[key][1] if key in record else None for key in headers])
        for place, record in records
    ]
    if rows and not known.score(list(headers.values())):
        raise InputError(Fault(rows[0].place, known.missing_id(list(headers.values()))))
    return Table(list(headers.values()), rows, "", keyed=True, envelope=envelope)


def _records(text: str) -> tuple[list[tuple[str, Any]], dict[str, Any]]:
    """Each record with its place, and the envelope around them."""
    lines = text.split("\n", limits.ROWS)
    filled = [(f"line {number}", line) for number, line in enumerate(lines, 1) if line.strip()]
    if len(filled) > 1 and _is_object(filled[0][1]):
        return [(place, _load_line(place, line)) for place, line in filled], {}
    name, content = "", load_json(text, limits.ROWS)
    envelope = {}
    if isinstance(content, dict):
        parts = {squash(key[: limits.TEXT]): value for key, value in content.items()}
        name, content = _unwrapped(content, parts)
        envelope = {key: parts[key] for key in _ENVELOPE if parts.get(key) is not None}
    if not isinstance(content, list):
        raise InputError(Fault(name, f"must be a list of orders, not {quote(content)}"))
    return [(f"{name}[{number}]", record) for number, record in enumerate(content)], envelope


def _is_object(line: str) -> bool:
    with suppress(ValueError, RecursionError):
        return len(line) < 100_000 and isinstance(json.loads(line), dict)
    return False


def _load_line(place: str, line: str) -> Any:
    try:
        return load_json(line)
    except InputError as error:
        raise InputError(*(Fault(place, fault.cause) for fault in error.faults)) from None


def _unwrapped(content: dict[str, Any], parts: dict[str, Any]) -> tuple[str, Any]:
    """`parts` is the content under the form in which keys are compared."""
    kind = str(parts.get("type", "")).strip().lower()
    if "line" in parts and kind and kind not in _TYPES:
        raise InputError(Fault("type", f"a message of type {quote(kind)} brings no orders"))
    for name in ("orders", "slots"):
        if name in parts:
            return name, parts[name]
    lists = [
        (shorten(key), value)
        for key, value in content.items()
        if isinstance(value, list) and value and isinstance(value[0], dict)
    ]
    if "id" in parts and parts.keys() & {"variant", "options"}:
        return "", [content]
    if len(lists) == 1:
        return lists[0]
    if lists or kind in _TYPES:
        raise InputError(Fault("orders", "is missing"))
    return "", [content]


def _flattened(place: str, record: Any) -> dict[str, tuple[str, Any]]:
    """Each value with its header, under the form in which headers are compared."""
    if not isinstance(record, dict):
        raise InputError(Fault(place, f"must be an object with an id, not {quote(record)}"))
    pairs = []
    for key, value in record.items():
        if squash(key[: limits.TEXT]) == "attributes" and isinstance(value, dict):
            pairs += [(ATTRIBUTE_PREFIX + name, part) for name, part in value.items()]
        elif value != []:
            pairs.append((key, value))
    cells: dict[str, tuple[str, Any]] = {}
    for header, value in pairs:
        form = header.strip().casefold()
        if form in cells:
            raise InputError(Fault(place, f"{quote(header)} is given twice"))
        cells[form] = tidy(header), (tidy(value) or None) if isinstance(value, str) else value
    return cells
