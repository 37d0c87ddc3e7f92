"""Fields under headers of the plant's own, where header, cells and rules leave no doubt.

Each guess is reported with its flag. None may make a file fail that would pass without it.
"""

from collections.abc import Callable
from typing import Any

from daemon import limits
from daemon.dates import DateColumn
from daemon.errors import Fault
from daemon.files import words
from daemon.files.cells import NumberColumn, are_ticks, is_no_date, is_nothing
from daemon.files.headers import Headers, column_flag
from daemon.files.lists import ListColumn
from daemon.files.table import Table
from daemon.text import fold, quote

_SPOKEN = {"due": "due time"}
_SAMPLE = 2000


def guess_fields(table: Table, known: Headers, fields: dict[str, int], is_sequence: bool) -> None:
    """Adds to `fields` and to the table's warnings."""
    tests: dict[str, Callable[[Table, int, Headers], bool]] = {
        "quantity": _is_quantity,
        "options": _is_options,
        "due": _is_due,
        "variant": _is_variant,
    }
    ids = list(map(str, table.filled(fields["id"])))
    # Where each unit has a row, a quantity beside it is that of the whole order.
    if "slot" in fields or (is_sequence and len(set(ids)) < len(ids)):
        del tests["quantity"]
    for name, fits in tests.items():
        if name in known.mapped or (name in fields and table.filled(fields[name])):
            continue
        found = [
            column
            for column, header in enumerate(table.headers)
            if header
            and column not in fields.values()
            and not known.is_spoken_for(header)
            and fits(table, column, known)
        ]
        if len(found) == 1 and _can_be_read(name, table.filled(found[0]), known):
            fields[name], header = found[0], table.headers[found[0]]
            cause = (
                f"{quote(header)} was taken for the {_SPOKEN.get(name, name)}; "
                f"to confirm that, give {column_flag(name, header)}, "
                f"or else {column_flag(header, header)}"
            )
            table.warnings.append(Fault(table.place, cause))


def _is_quantity(table: Table, column: int, known: Headers) -> bool:
    return words.QUANTITY.is_named(table.headers[column]) and bool(table.filled(column))


def _is_options(table: Table, column: int, known: Headers) -> bool:
    """By its header, or as lists that name options of the line. One value a cell is a choice."""
    named = words.OPTIONS.is_named(table.headers[column])
    if not (named or known.options):
        return False
    cells = [cell for cell in table.filled(column) if not is_nothing(cell)]
    if are_ticks(cells) or (lists := _lists(cells[:_SAMPLE], known)) is None:
        return False
    names = {fold(name) for each in lists for name in each}
    listed = any(len(each) > 1 for each in lists)
    if named:
        # "Equipment" with one value a cell may be a trim level.
        says_so = "option" in fold(table.headers[column])
        return says_so or listed or not names.isdisjoint(known.options)
    # A remark such as "sunroof, if in stock" is no list: a list's names are short and come again.
    if any(name.count(" ") > 1 for name in names - known.options):
        return False
    recurring = len(names - known.options) * 2 <= sum(map(len, lists)) - len(names & known.options)
    return listed and recurring and not names.isdisjoint(known.options)


def _is_due(table: Table, column: int, known: Headers) -> bool:
    """Only for a rule's sake: a due time also changes which orders a horizon takes first."""
    asked = any(rule.reads_due_slots for rule in known.line.rules)
    return asked and words.DUE.is_named(table.headers[column]) and bool(table.filled(column))


def _is_variant(table: Table, column: int, known: Headers) -> bool:
    named = {part.variant for part in known.line.selectors if part.variant}
    return words.PRODUCT.is_mentioned(table.headers[column]) and any(
        str(cell) in named for cell in table.filled(column)
    )


def _lists(cells: list[Any], known: Headers) -> list[list[str]] | None:
    try:
        reader = ListColumn(cells, known.options, known.settings.option_separator)
        return list(map(reader.read, cells))
    except ValueError:
        return None


def _can_be_read(name: str, cells: list[Any], known: Headers) -> bool:
    if name == "options":
        lists = _lists(cells, known)
        allowed = None if known.line.options is None else known.options
        return lists is not None and all(
            len(names) <= limits.OPTIONS and (allowed is None or allowed >= set(map(fold, names)))
            for names in lists
        )
    if any(isinstance(cell, list | dict) for cell in cells):
        return False
    try:
        if name == "quantity":
            counts = list(map(NumberColumn(cells, known.settings.decimal).read, cells))
            return min(counts) >= 0 < max(counts) and sum(counts) <= limits.UNITS
        if name == "due":
            dates = [cell for cell in cells if not is_no_date(cell)]
            return any(list(map(DateColumn(dates, known.settings.date_order).read, dates)))
    except ValueError:
        return False
    return True
