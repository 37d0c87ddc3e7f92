"""JSON files: a list of orders, one order a line, or a whole message."""

import json
import re
from contextlib import suppress
from typing import Any

from pydantic import ValidationError

from daemon import limits
from daemon.errors import Fault, InputError
from daemon.files import words
from daemon.files.envelopes import unwrap
from daemon.files.headers import ATTRIBUTE_PREFIX, Headers
from daemon.files.nesting import inner_values
from daemon.files.placement import PREFIX
from daemon.files.table import Row, Table, check_size
from daemon.messages.jsontext import load_json
from daemon.messages.placement import OrderPlacement, is_placement
from daemon.text import quote, squash, tidy
from daemon.validation import faults_of

_ODATA = re.compile(r'^\s*\{\s*"d"\s*:|"@odata\.context"|"__metadata"')


def is_json(text: str) -> bool:
    """A title such as "[Plant 2] orders" does not count."""
    start = "".join(_without_comments(text).lstrip()[:200].split())
    return start.startswith(("{", "[{", "[[", '["', "[]")) or start == "["


def _without_comments(text: str) -> str:
    """No JSON string spans lines, so a line that starts like a comment is one."""
    return re.sub(r"(?m)^[ \t]*+(//|#).*", "", text)


def read_records(text: str, known: Headers) -> Table:
    given, envelope, warnings = _records(_without_comments(text), known)
    wanted = [squash(part) for header in known.named_headers for part in header.split("+")]
    records = [(place, _flattened(place, record, wanted)) for place, record in given]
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
    table = Table(list(headers.values()), rows, "", True, envelope, warnings)
    _read_odoo_values(table, known)
    if _ODATA.search(text) and not known.settings.decimal:
        _read_odata_numbers(table, known)
    return table


def _read_odata_numbers(table: Table, known: Headers) -> None:
    """OData has decimals as text with a point, so that "3.000" can only be three."""
    quantity = known.fields(table.headers).get("quantity")
    for column, header in enumerate(table.headers):
        for row in table.rows if column == quantity or words.QUANTITY.is_named(header) else ():
            if isinstance(cell := row.cells[column], str):
                row.cells[column] = re.sub(r"^([0-9]+)\.0+$", r"\1", cell)


def _read_odoo_values(table: Table, known: Headers) -> None:
    """Odoo writes false for an empty field of any type, and [3, "Van"] for a link."""
    fields = {column: name for name, column in known.fields(table.headers).items()}
    for column, header in enumerate(table.headers):
        if header.startswith(ATTRIBUTE_PREFIX):
            continue
        others = [cell for cell in table.filled(column) if cell is not False]
        is_flag = any(cell is True for cell in others) or not (others or column in fields)
        are_links = fields.get(column) != "options" and all(map(_is_link, others))
        for row in table.rows:
            if row.cells[column] is False and not is_flag:
                row.cells[column] = None
            elif are_links and row.cells[column]:
                row.cells[column] = tidy(row.cells[column][1]) or None


def _is_link(cell: Any) -> bool:
    return isinstance(cell, list) and list(map(type, cell)) == [int, str]


def _records(
    text: str, known: Headers
) -> tuple[list[tuple[str, Any]], dict[str, Any], list[Fault]]:
    """Each record with its place, what a message says beside them, and any warning."""
    lines = text.split("\n", limits.ROWS)
    filled = [(f"line {number}", line) for number, line in enumerate(lines, 1) if line.strip()]
    if len(filled) > 1 and _is_object(filled[0][1]):
        return [(place, _load_line(place, line)) for place, line in filled], {}, []
    name, content, envelope, warnings = unwrap(load_json(text, limits.ROWS), known)
    records = [(f"{name}[{number}]", record) for number, record in enumerate(content)]
    return records, envelope, warnings


def _is_object(line: str) -> bool:
    with suppress(ValueError, RecursionError):
        return len(line) < 100_000 and isinstance(json.loads(line), dict)
    return False


def _load_line(place: str, line: str) -> Any:
    try:
        return load_json(line)
    except InputError as error:
        raise InputError(*(Fault(place, fault.cause) for fault in error.faults)) from None


def _flattened(place: str, record: Any, wanted: list[str]) -> dict[str, tuple[str, Any]]:
    """Each value with its header, under the form in which headers are compared.

    An inner object's values get columns where a setting asks for one, as in product.name.
    """
    if not isinstance(record, dict):
        raise InputError(Fault(place, f"must be an object with an id, not {quote(record)}"))
    pairs = []
    for key, value in record.items():
        if squash(key[: limits.TEXT]) == "attributes" and isinstance(value, dict):
            pairs += [(ATTRIBUTE_PREFIX + name, part) for name, part in value.items()]
        elif squash(key[: limits.TEXT]) == "placement" and is_placement(value):
            pairs += _limits(place, value)
        elif isinstance(value, dict) and (key == "__metadata" or "__deferred" in value):
            continue  # OData's links
        elif inner := _wanted_values(key, value, wanted):
            pairs += inner
        elif value not in ([], {"results": []}):
            pairs.append((key, value))
    cells: dict[str, tuple[str, Any]] = {}
    for header, value in pairs:
        form = header.strip().casefold()
        if form in cells:
            raise InputError(Fault(place, f"{quote(header)} is given twice"))
        cells[form] = tidy(header), (tidy(value) or None) if isinstance(value, str) else value
    return cells


def _limits(place: str, given: Any) -> list[tuple[str, Any]]:
    try:
        placement = OrderPlacement.model_validate(given)
    except ValidationError as error:
        raise InputError(*faults_of(error, "placement")).within(place, ".") from None
    return [(PREFIX + name, part) for name, part in placement.model_dump(mode="json").items()]


def _wanted_values(key: str, value: Any, wanted: list[str]) -> list[tuple[str, Any]]:
    if not (wanted and isinstance(value, dict | list)):
        return []
    pairs = [(f"{key}.{name}", part) for name, part in inner_values(value).items()]
    return [(header, part) for header, part in pairs if squash(header[: limits.TEXT]) in wanted]
