"""xlsx workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time
from typing import Any, NamedTuple

from openpyxl import load_workbook
from openpyxl.utils import range_boundaries

from daemon import limits
from daemon.errors import Fault, InputError, unknown
from daemon.files.headers import WITHOUT_IDS, Headers
from daemon.files.table import Row, Table, check_size, collect, find_header, table_of
from daemon.text import fold, quote

_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3}[0-9]{1,7}:[A-Z]{1,3}[0-9]{1,7})"')
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+[0-9]+)"(?![^<>]*t="str")[^<>]*>'
    rb"<f[^<>]*?(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>"
)
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row [^<>]*?\bhidden="(?:1|true)"[^<>]*>')
_ROW_NUMBER = re.compile(rb' r="([0-9]{1,7})"')
_ZERO_PADDED = re.compile("0{2,30}")
_EXCEL_ROWS = 2**20
_EXACT_DIGITS = 15


class _Sheet(NamedTuple):
    rows: list[Row]
    uncalculated: str | None
    """The first cell whose formula has no result."""
    hidden: set[str]


def read_workbook(content: bytes, known: Headers) -> Table:
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = _read_sheets(content, known.settings.sheet)
    except InputError:
        raise
    except Exception:
        # openpyxl passes on whatever zipfile, zlib and its XML parser raise for a damaged file.
        raise InputError("is damaged, or not an xlsx workbook; save it again as xlsx") from None
    scores = {title: find_header(sheet.rows, known)[0] for title, sheet in sheets.items()}
    # A summary by model beside the orders themselves is no rival to them.
    least = WITHOUT_IDS + (max(scores.values(), default=0) > WITHOUT_IDS)
    with_orders = [title for title, score in scores.items() if score >= least]
    if len(with_orders) > 1:
        titles = ", ".join(map(quote, with_orders[:10]))
        raise InputError(f"the sheets {titles} all hold orders; choose one with --sheet")
    if not sheets:
        raise InputError("has no visible sheet; choose one with --sheet")
    title = with_orders[0] if with_orders else max(sheets, key=lambda name: len(sheets[name][0]))
    rows, uncalculated, hidden = sheets[title]
    if uncalculated:
        cause = "its formula was never calculated; open the file in a spreadsheet and save it"
        raise InputError(Fault(f"cell {uncalculated}", cause))
    return replace(table_of(rows, known), hidden=hidden)


def _read_sheets(content: bytes, wanted: str | None) -> dict[str, _Sheet]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_BYTES:
            raise InputError(f"unpacks to more than the limit of {limits.UNPACKED_BYTES:,} bytes")
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError("is a zip or OpenDocument file; unpack it, or save it as xlsx or CSV")
    book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    chosen = [
        sheet
        for sheet in book.worksheets
        if (fold(sheet.title) == fold(wanted) if wanted else sheet.sheet_state == "visible")
    ]
    if wanted and not chosen:
        raise InputError(Fault("--sheet", unknown(wanted, book.sheetnames, "sheet")))
    sheets = {}
    for sheet in chosen:
        # In its streaming mode, openpyxl shows neither merged cells nor missing results.
        with sheet._get_source() as source:
            markup = source.read()
        formula = _UNCALCULATED.search(markup)
        rows = collect(_lines(sheet, [area.decode() for area in _MERGED.findall(markup)]))
        numbers = (_ROW_NUMBER.search(tag) for tag in _HIDDEN_ROW.findall(markup))
        hidden = {f"row {int(number[1])}" for number in numbers if number}
        sheets[sheet.title] = _Sheet(rows, formula[1].decode() if formula else None, hidden)
    return sheets


def _lines(sheet: Any, merged_areas: list[str]) -> Iterator[tuple[int, list[Any]]]:
    """A cell that is merged downwards gives its value to each of its rows."""
    starting: dict[int, list[tuple[int, int]]] = {}
    for left, top, _, bottom in map(range_boundaries, merged_areas):
        starting.setdefault(top, []).append((left - 1, bottom))
    running: dict[int, tuple[int, Any]] = {}
    sheet.reset_dimensions()  # Many writers state them wrongly.
    seen = 0
    for number, row in enumerate(sheet.iter_rows(max_row=_EXCEL_ROWS), 1):
        seen += len(row)
        check_size(0, 0, seen // 10)
        cells = list(map(_value, row))
        if any(cell is not None for cell in cells):
            for column, bottom in starting.get(number, ()):
                running[column] = bottom, cells[column] if column < len(cells) else None
            running = {column: span for column, span in running.items() if span[0] >= number}
            for column, (_, value) in running.items():
                cells += [None] * (column + 1 - len(cells))
                cells[column] = value
            yield number, cells


def _value(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, str):
        return re.sub("_x000[Dd]_\n", "\n", value)
    if isinstance(value, datetime) and value.time() == time():
        return value if "h" in cell.number_format.lower() else value.date()
    if isinstance(value, int | float) and not isinstance(value, bool):
        if abs(value) >= 10**_EXACT_DIGITS:
            return f"{value:.5E}"
        if _ZERO_PADDED.fullmatch(cell.number_format) and value == int(value):
            return f"{int(value):0{len(cell.number_format)}}"
    return value
