"""CSV, TSV and their kin."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from daemon import limits
from daemon.errors import Fault, InputError
from daemon.files.headers import Headers
from daemon.files.table import SEARCHED_ROWS, Row, Table, collect, find_header, table_of

_SEPARATORS = ",;\t|"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*$', re.IGNORECASE | re.MULTILINE)
_NEEDS_GUARD = re.compile(r"'*[=+\-@\t\r]|'+[0-9]")
_GUARDED = re.compile(r"'('*[=+\-@\t\r0-9].*)|=\"([^\"]*)\"", re.DOTALL)


def guard(text: str) -> str:
    """Keep a spreadsheet from running a cell as a formula. The reader takes the mark off."""
    return f"'{text}" if _NEEDS_GUARD.match(text) else text


def _unguard(cell: str) -> str:
    found = _GUARDED.fullmatch(cell) if cell.startswith(("'", "=")) else None
    return (found[1] or found[2]) if found else cell


def read_delimited(text: str, known: Headers) -> Table:
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _fitness(text, candidate, known))
    if not _fitness(text, separator, known)[0]:
        _refuse_other_formats(text, separator)
    table = table_of(split_rows(text, separator), known)
    _warn_if_cut_off(table, text, separator)
    return table


def not_read(kind: str) -> str:
    return f"is {kind}, a format that is not read; export the orders as CSV, xlsx or JSON"


def _refuse_other_formats(text: str, separator: str) -> None:
    """Without a known header, asking for the id column makes sense only if there are columns."""
    lines = [line.strip() for line in text[:100_000].split("\n") if line.strip()][:SEARCHED_ROWS]
    if lines and re.match(r"<[?!A-Za-z]", lines[0]):
        raise InputError(not_read("XML or HTML"))
    if lines and not any(letter.isalpha() for line in lines for letter in line):
        raise InputError(not_read("bare numbers other than CSPLib problem 001"))
    parted = sum(separator in line.rstrip(separator) for line in lines)
    worded = sum(bool(re.search(r"[\s=:']", line)) for line in lines)
    if 2 * parted < len(lines) < 2 * worded:
        raise InputError(not_read("text without a header and separated columns"))


def split_rows(text: str, separator: str) -> list[Row]:
    return collect(_lines(text, separator))


def _lines(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for number, cells in enumerate(reader, 1):
            if reader.line_num > start or (cells and "\n" in cells[-1]):
                _check_quotes(cells, separator, number)
            start = reader.line_num + 1
            yield number, list(map(_unguard, cells))
    except csv.Error:
        raise InputError(
            Fault(f"line {start}", "a cell never ends; is a quote left open?")
        ) from None


def _check_quotes(cells: list[str], separator: str, number: int) -> None:
    """A quote that is left open swallows the rows after it."""
    for cell in cells:
        *_, last = cell.rstrip("\n").split("\n")
        swallowed = "\n" in cell.rstrip("\n") and last.count(separator) >= max(1, len(cells) - 1)
        if swallowed or (cell.endswith("\n") and cell is cells[-1] and separator in cell):
            cause = "a cell runs on into the next rows; is a quote left open?"
            raise InputError(Fault(f"row {number}", cause))


def _fitness(text: str, separator: str, known: Headers) -> tuple[int, int]:
    """The separator under which a header shows; else the one that gives the most cells."""
    rows: list[Row] = []
    with suppress(InputError):
        filled = (line for line in _lines(text[:500_000], separator) if any(line[1]))
        for line in islice(filled, SEARCHED_ROWS):
            rows += collect([(line[0], line[1][: limits.COLUMNS])])
    score = find_header(rows, known)[0]
    return score, sum(len(row.cells) for row in rows) if not score else 0


def _warn_if_cut_off(table: Table, text: str, separator: str) -> None:
    above, _, last = text.rpartition("\n")
    if table.rows and last.strip():
        counts = [line.count(separator) for line in (above.rpartition("\n")[2], last)]
        if counts[1] < len(table.headers) - 1 <= counts[0]:
            cause = "the last line has fewer cells than the others; was the file cut off?"
            table.warnings.append(Fault(table.rows[-1].place, cause))
