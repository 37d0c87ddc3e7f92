"""Which rows of an export are to be built: it may hold several lines and states."""

from collections.abc import Sequence
from typing import Any

from daemon import limits
from daemon.config.reading import Condition
from daemon.errors import Fault, InputError, unknown
from daemon.files import words
from daemon.files.cells import read_text
from daemon.files.headers import ATTRIBUTE_PREFIX, flag
from daemon.files.table import Row, Table, likewise
from daemon.text import counted, fold, quote, squash

_SHOWN = 8
_FEW = 3


def select_rows(table: Table, fields: dict[str, int], conditions: Sequence[Condition]) -> None:
    """Keep the rows that meet the conditions, and warn of those that look unwanted."""
    by_column: dict[int, list[Condition]] = {}
    for condition in conditions:
        by_column.setdefault(_column_of(table, fields, condition.header), []).append(condition)
    for column, own in by_column.items():
        _keep(table, fields["id"], column, own)
    if hidden := [row for row in table.rows if row.place in table.hidden]:
        cause = f"is hidden in the spreadsheet, but was read{likewise(hidden[1:])}"
        advice = f"to leave it out, give {_filter_of(table, fields) or '--where HEADER=VALUE'}"
        table.warnings.append(Fault(hidden[0].place, f"{cause}; {advice}"))
        return
    for column, header in enumerate(table.headers):
        if column not in by_column and words.STATUS.is_named(header):
            _doubt_states(table, column)


def _text(cell: Any) -> str:
    try:
        return "" if cell is None else read_text(cell)
    except ValueError:
        return str(cell)[: limits.TEXT]


def _column_of(table: Table, fields: dict[str, int], header: str) -> int:
    keys = [squash(each.removeprefix(ATTRIBUTE_PREFIX)) for each in table.headers]
    if squash(header) not in keys:
        raise InputError(Fault("--where", unknown(header, filter(None, table.headers), "column")))
    columns = [column for column, key in enumerate(keys) if key == squash(header)]
    if table.keyed and set(columns).isdisjoint(fields.values()):
        for other in columns[:-1]:
            table.unite(columns[-1], other)
    return columns[0]


def _keep(table: Table, id_column: int, column: int, conditions: list[Condition]) -> None:
    wanted = {fold(each.value) for each in conditions if each.equal}
    unwanted = {fold(each.value) for each in conditions if not each.equal}
    kept: list[Row] = []
    keeps, above = True, None
    for row in table.rows:
        # A row that continues an order goes where the order goes.
        if row.cells[column] is not None or row.cells[id_column] not in (None, above):
            value = fold(_text(row.cells[column]))
            keeps = value not in unwanted and (value in wanted or not wanted)
        above = row.cells[id_column] or above
        if keeps:
            kept.append(row)
    values = list(dict.fromkeys(map(_text, table.column(column))))
    shown = ", ".join(map(quote, values[:_SHOWN])) + (", ..." if values[_SHOWN:] else "")
    has = f"column {quote(table.headers[column])} has {shown}"
    if not kept:
        raise InputError(Fault("--where", f"no row is left; {has}"))
    for value in sorted(wanted - set(map(fold, values))):
        table.warnings.append(Fault("--where", f"no row has {quote(value)}; {has}"))
    if dropped := len(table.rows) - len(kept):
        table.left_out["not chosen by --where"] += dropped
    table.rows = kept


def _filter_of(table: Table, fields: dict[str, int]) -> str | None:
    """The flags that choose just the rows that the spreadsheet shows."""
    choices = []
    for column, header in enumerate(table.headers):
        shown: dict[str, None] = {}
        hidden: dict[str, None] = {}
        for row in table.rows:
            (hidden if row.place in table.hidden else shown)[_text(row.cells[column])] = None
        if header and shown and not shown.keys() & hidden.keys():
            sign, values = ("=", shown) if len(shown) <= len(hidden) else ("!=", hidden)
            flags = " ".join(flag("--where", header + sign + value) for value in values)
            if len(values) <= _FEW:
                choices.append((column in fields.values(), len(shown) + len(hidden), flags))
    return min(choices)[-1] if choices else None


def _doubt_states(table: Table, column: int) -> None:
    over = [row for row in table.rows if words.OVER.is_mentioned(_text(row.cells[column]))]
    if over:
        state = _text(over[0].cells[column])
        without = flag("--where", f"{table.headers[column]}!={state}")
        count = sum(row.cells[column] == over[0].cells[column] for row in over)
        cause = f"is {quote(state)} in {counted(count, 'row')}, which will be built"
        advice = f"to leave such rows out, give {without}"
        table.warnings.append(Fault(table.place_of(over[0], column), f"{cause}; {advice}"))
