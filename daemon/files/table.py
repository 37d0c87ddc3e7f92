"""Rows under a header: the form in which CSV, xlsx and JSON files meet."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from daemon import limits
from daemon.errors import Fault, InputError
from daemon.files.headers import Headers
from daemon.text import fold, quote, shorten, squash, tidy

SEARCHED_ROWS = 50
_NAMED_ROWS = 5
_TOTAL = re.compile(
    r"(grand|sub|gesamt|zwischen)?(totals?|totale|totaal|sum|summe|somme|ergebnis|gesamt)[:=]?"
)
_SUBTOTAL = re.compile(rf"\*+|(?:{_TOTAL.pattern}) .*|.* (?:{_TOTAL.pattern})")
_RULER = re.compile(r"[-=_:+| ]*[-=_]{2}[-=_:+| ]*")


class Row(NamedTuple):
    place: str
    cells: list[Any]
    """Text, or what xlsx and JSON have besides. An empty cell is None."""


@dataclass
class Table:
    headers: list[str]
    rows: list[Row]
    """Each as wide as the header."""
    place: str
    """Of the header."""
    keyed: bool = False
    """Whether the rows were JSON objects."""
    envelope: dict[str, Any] = field(default_factory=dict)
    """What a message says beside its orders."""
    warnings: list[Fault] = field(default_factory=list)
    hidden: Collection[str] = ()
    """The places of the rows that a spreadsheet does not show."""
    left_out: Counter[str] = field(default_factory=Counter)
    """How many rows gave no order, by the reason."""

    def place_of(self, row: Row, column: int) -> str:
        header = self.headers[column]
        return (
            f"{row.place}.{shorten(header)}"
            if self.keyed
            else f"{row.place}, column {quote(header)}"
        )

    def column(self, column: int) -> list[Any]:
        return [row.cells[column] for row in self.rows]

    def filled(self, column: int) -> list[Any]:
        return [cell for row in self.rows if (cell := row.cells[column]) is not None]

    def unite(self, column: int, other: int) -> None:
        """Two columns hold one thing, as a flat key and a nested one do. The first one wins."""
        lost = []
        for row in self.rows:
            own, given = row.cells[column], row.cells[other]
            if own is not None and given not in (None, own):
                lost.append((row, given))
            row.cells[column] = row.cells[other] = given if own is None else own
        if lost:
            (row, given), more = lost[0], likewise([row for row, _ in lost[1:]])
            cause = f"{quote(given)} was left out, for {quote(self.headers[column])} differs{more}"
            self.warnings.append(Fault(self.place_of(row, other), cause))

    def leave_out(self, rows: Sequence[Row], kind: str) -> None:
        """Count and report rows that are no orders. The caller takes them out."""
        if rows:
            self.left_out[f"taken for {kind}"] += len(rows)
            cause = f"{quote(_filled(rows[0])[0])} was taken for {kind} and left out"
            self.warnings.append(Fault(rows[0].place, cause + likewise(rows[1:])))


def likewise(rows: Sequence[Row]) -> str:
    """The end of a remark that holds for these rows too."""
    more = f" and {len(rows) - _NAMED_ROWS:,} more" if rows[_NAMED_ROWS:] else ""
    places = ", ".join(row.place for row in rows[:_NAMED_ROWS])
    return f" (likewise {places}{more})" if rows else ""


def collect(lines: Iterable[tuple[int, Sequence[Any]]]) -> list[Row]:
    """The numbered rows that hold anything, trimmed, within the limits."""
    rows, cell_count = [], 0
    for number, given in lines:
        cells = [(tidy(cell) or None) if isinstance(cell, str) else cell for cell in given]
        while cells and cells[-1] is None:
            cells.pop()
        if cells:
            rows.append(Row(f"row {number}", cells))
        cell_count += len(cells)
        check_size(len(rows), len(cells), cell_count)
    return rows


def check_size(rows: int, columns: int, cells: int) -> None:
    for count, limit, noun in (
        (rows, limits.ROWS, "rows"),
        (columns, limits.COLUMNS, "columns"),
        (cells, limits.CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(f"has more than the limit of {limit:,} {noun}")


def find_header(rows: Sequence[Row], known: Headers) -> tuple[int, int]:
    """How well the likeliest header scores, 0 if no row is one, and which row that is."""
    scores = [known.score(row.cells) for row in rows[:SEARCHED_ROWS]]
    best = max(scores, default=0)
    return best, scores.index(best) if best else 0


def table_of(rows: list[Row], known: Headers) -> Table:
    """Leave out titles above the header, and remarks and totals below it."""
    if not rows:
        raise InputError("is empty")
    score, top = find_header(rows, known)
    id_column = known.id_column(rows[top].cells) if score else None
    if id_column is None:
        widest = max(rows[:SEARCHED_ROWS], key=lambda row: len(row.cells) - row.cells.count(None))
        raise InputError(Fault(widest.place, known.missing_id(widest.cells)))
    header = rows[top]
    table = Table(["" if cell is None else str(cell) for cell in header.cells], [], header.place)
    width, fields = len(table.headers), known.fields(header.cells)
    # The row right above may be the first half of this header.
    _refuse_second_table([*rows[: max(0, top - 1)], *rows[top + 1 :]], header, id_column, known)
    # Where all ids are like "Order 17", a lone cell with a space in it is no remark.
    full = [cells for cells in map(_filled, rows[top + 1 :][:SEARCHED_ROWS]) if cells[1:]]
    spaced = not full or any(" " in str(cells[0]) for cells in full[:5])
    # A row with nothing in these columns continues the order above it. Remarks start at the left.
    own = {column for name, column in fields.items() if name != "options"} | {id_column}
    margin = next(column for column, name in enumerate(table.headers) if name)
    remarks: dict[str, list[Row]] = {}
    for row in rows[top + 1 :]:
        if row.cells == header.cells or _is_ruler(row):
            continue
        kind = _kind_of_remark(row, len(_filled(header)), id_column, spaced)
        if kind and not (table.rows and _continues(row, table.headers, own, margin, known)):
            remarks.setdefault(kind, []).append(row)
        elif len(row.cells) > width:
            cause = (
                f"{quote(row.cells[-1])} stands in column {len(row.cells)}, but the header has "
                f"only {width}; name that column, or put quotes around a cell with a separator"
            )
            raise InputError(Fault(row.place, cause))
        else:
            table.rows.append(Row(row.place, row.cells + [None] * (width - len(row.cells))))
    for kind, found in remarks.items():
        table.leave_out(found, kind)
    return table


def _continues(row: Row, headers: list[str], own: set[int], margin: int, known: Headers) -> bool:
    columns = {column for column, cell in enumerate(row.cells) if cell is not None}
    if columns & own or max(columns) >= len(headers) or not headers[min(columns)]:
        return False
    first = str(_filled(row)[0])[: limits.TEXT]
    return fold(first) in known.options or not (
        margin in columns or _TOTAL.fullmatch(squash(first))
    )


def _refuse_second_table(rows: list[Row], header: Row, id_column: int, known: Headers) -> None:
    """Its rows would be read under the wrong headers, or skipped as a title."""
    id_header = header.cells[id_column]
    for row in rows:
        if (
            row.cells != header.cells
            and id_header in row.cells
            and known.fields(row.cells).keys() > {"id"}
        ):
            cause = f"is a header with other columns than {header.place}; give each table a file"
            raise InputError(Fault(row.place, cause))


def _filled(row: Row) -> list[Any]:
    return [cell for cell in row.cells if cell is not None]


def _is_ruler(row: Row) -> bool:
    return all(isinstance(cell, str) and _RULER.fullmatch(cell[:300]) for cell in _filled(row))


def _kind_of_remark(row: Row, width: int, id_column: int, ids_have_spaces: bool) -> str | None:
    first, *others = _filled(row)
    if not isinstance(first, str):
        return None
    if _TOTAL.fullmatch(squash(first[: limits.TEXT])):
        return "a total"
    # "Van Total" is Excel's subtotal and "*" is SAP's, unless the row has an id besides.
    has_no_id = row.cells[id_column : id_column + 1] in ([], [None], [first])
    if has_no_id and _SUBTOTAL.fullmatch(fold(first[: limits.TEXT])) and len(others) < width - 1:
        return "a total"
    if first.startswith(("# ", "// ")) and len(others) < max(1, width - 1):
        return "a comment"
    if not others and width > 1 and " " in first and not ids_have_spaces:
        return "a remark"
    return None
