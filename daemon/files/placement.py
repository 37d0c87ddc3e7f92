"""The columns that give an order's placement.

The first release took such columns for attributes. So a header alone makes no limit: the cells
must have the form of one, and no rule may read them.
"""

import json
import re
from collections.abc import Callable
from datetime import date
from typing import Any

from daemon import limits
from daemon.dates import DateColumn, looks_like_date
from daemon.errors import Fault, InputError
from daemon.files import cells
from daemon.files.headers import Headers
from daemon.files.table import Table
from daemon.text import fold, quote, squash

LIMITS = ("not_before", "earliest_slot", "latest_slot", "after")
PREFIX = "placement."
"""A header that starts so is a limit, whatever its cells hold."""


def find_limits(table: Table, known: Headers) -> dict[int, str]:
    """The limit that each column holds. Adds to the table's warnings."""
    names = {squash(start + name): name for name in LIMITS for start in ("", PREFIX)}
    found: dict[int, str] = {}
    for column, header in enumerate(table.headers):
        meant = known.renamed.get(squash(header))
        name = names.get(squash(meant or header))
        if name is None or fold(meant or header) in known.attributes:
            continue
        if (meant is None and known.is_spoken_for(header)) or not table.filled(column):
            continue
        if fault := not fold(meant or header).startswith(PREFIX) and _misfit(
            name, table, column, known
        ):
            cause = f"{fault.cause}; so this column was read as an attribute, and sets no limit"
            table.warnings.append(Fault(fault.place, cause))
        else:
            found[column] = name
    return found


def _misfit(name: str, table: Table, column: int, known: Headers) -> Fault | None:
    try:
        read = limit_reader(name, table.filled(column), known)
    except (ValueError, InputError) as error:
        return Fault(table.place, f"column {quote(table.headers[column])}: {error}")
    for row in table.rows:
        try:
            if (cell := row.cells[column]) is not None:
                read(cell)
        except ValueError as error:
            return Fault(table.place_of(row, column), str(error))
    return None


def limit_reader(name: str, values: list[Any], known: Headers) -> Callable[[Any], Any]:
    """It gives None for a cell that says "nothing"."""
    if name == "after":
        return _read_ids
    values = [cell for cell in values if not isinstance(cell, list | dict)]
    if name == "not_before":
        dates = DateColumn(list(filter(looks_like_date, values)), known.settings.date_order)
        return lambda cell: None if cells.is_no_date(cell) else _read_time(cell, dates)
    numbers = cells.NumberColumn(values, known.settings.decimal)
    return lambda cell: None if cells.is_nothing(cell) else _read_slot(cell, numbers)


def _read_time(cell: Any, dates: DateColumn) -> date | None:
    if not looks_like_date(cell):
        raise ValueError(f"{quote(cell)} is no date or time")
    return dates.read(cell)


def _read_slot(cell: Any, numbers: cells.NumberColumn) -> int | None:
    number = None if isinstance(cell, list | dict) else numbers.get(cell)
    if number is None or not 0 <= number <= limits.SLOT:
        raise ValueError(f"{quote(cell)} is no slot number")
    return number or None


def _read_ids(cell: Any) -> list[str]:
    if isinstance(cell, str) and cell.startswith("["):
        cell = json.loads(cell)
    if isinstance(cell, dict | bool):
        raise ValueError(f"{quote(cell)} is no list of order ids")
    parts = re.split(r"\s*[|;,\n]\s*", cell) if isinstance(cell, str) else cell
    if not isinstance(cell, list) and cells.is_nothing(cell):
        return []
    return [
        cells.read_id(part)
        for part in (parts if isinstance(parts, list) else [parts])
        if part != ""
    ]
