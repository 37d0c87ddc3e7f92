"""A sequence as a file that people can open, and that reads back in."""

import csv
import io
import json
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from daemon.errors import Fault, InputError
from daemon.files.cells import is_nothing, tick
from daemon.files.delimited import guard
from daemon.files.headers import ATTRIBUTE_PREFIX, is_plain_attribute
from daemon.files.placement import LIMITS
from daemon.messages import SequencePublished, Slot, Snapshot
from daemon.paths import write_bytes
from daemon.text import quote

FORMATS = ("csv", "tsv", "xlsx", "json")
Cell = str | int | None


def format_of(path: Path | None, chosen: str | None = None) -> str:
    name = chosen or (path.suffix.lower().removeprefix(".") if path else "csv")
    if name not in FORMATS:
        cause = f"{quote(name)} is not one of the formats {', '.join(FORMATS)}"
        raise InputError(Fault(str(path or ""), cause))
    if name == "xlsx" and path is None and sys.stdout.isatty():
        raise InputError("an xlsx workbook needs a file; give --output")
    return name


def write_sequence(
    path: Path | None, message: SequencePublished | Snapshot, format: str | None = None
) -> None:
    """To standard output if there is no path. The format defaults to the path's ending."""
    name = format_of(path, format)
    if name == "json":
        content = message.model_dump_json().encode() + b"\n"
    elif name == "xlsx":
        content = _workbook(_rows(message.slots))
    else:
        # Without the byte-order mark, Excel takes UTF-8 for the local code page.
        content = _delimited(_rows(message.slots), name).encode("utf-8-sig" if path else "utf-8")
    if path is None:
        if sys.stdout.isatty():
            # Validation has kept out the other control codes, but a terminal obeys these too.
            content = re.sub(rb"\xc2[\x80-\x9f]", b"?", content)
        sys.stdout.flush()
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
    else:
        write_bytes(path, content)


def _rows(slots: Sequence[Slot]) -> list[list[Cell]]:
    extras = [name for name in ("due", "priority") if any(getattr(slot, name) for slot in slots)]
    attributes = sorted({name for slot in slots for name in slot.attributes or ()})
    # A column of ones and zeros could pass for an option that only the reader's line knows.
    worded = {
        name
        for slot in slots
        for name, value in (slot.attributes or {}).items()
        if tick(value) is None
    }
    headers = [
        name if is_plain_attribute(name) and name in worded else ATTRIBUTE_PREFIX + name
        for name in attributes
    ]
    rows: list[list[Cell]] = [["slot", "order", "unit", "variant", "options", *extras, *headers]]
    for slot in slots:
        rows.append(
            [
                *(slot.slot, slot.order, slot.unit, slot.variant, _options(slot.options or ())),
                *(getattr(slot, name) for name in extras),
                *map((slot.attributes or {}).get, attributes),
            ]
        )
    # Last, so that a program which counts columns finds the others where they always were.
    if any(slot.starts_at for slot in slots):
        times = (slot.starts_at.isoformat() if slot.starts_at else None for slot in slots)
        for row, time in zip(rows, ["starts_at", *times], strict=True):
            row.append(time)
    planned = list(map(_placement, slots))
    for name in (*LIMITS, "pinned"):
        if any(name in own for own in planned):
            for row, cell in zip(rows, [name, *(own.get(name) for own in planned)], strict=True):
                row.append(cell)
    return rows


def _placement(slot: Slot) -> dict[str, Cell]:
    own = slot.placement.model_dump(mode="json") if slot.placement else {}
    return (
        own
        | ({"after": _options(own["after"])} if "after" in own else {})
        | ({"pinned": "x"} if slot.pinned else {})
    )


def _options(names: Sequence[str]) -> str:
    if any(re.search(r"[,;|\n\r\[{#]", name) or is_nothing(name) for name in names):
        return json.dumps(list(names), ensure_ascii=False)
    return "|".join(names)


def _delimited(rows: list[list[Cell]], name: str) -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="," if name == "csv" else "\t")
    for row in rows:
        writer.writerow(guard(cell) if isinstance(cell, str) else cell for cell in row)
    return text.getvalue()


def _workbook(rows: list[list[Cell]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet("sequence")
    sheet.freeze_panes = "A2"
    for number, column in enumerate(zip(*rows, strict=True), 1):
        width = max(len(str(value or "")) for value in column)
        sheet.column_dimensions[get_column_letter(number)].width = min(width + 3, 60)
    for number, row in enumerate(rows):
        cells = [WriteOnlyCell(sheet, value if value != "" else None) for value in row]
        for cell in cells:
            if isinstance(cell.value, str):
                # Text stays text, also when somebody edits the cell.
                cell.data_type, cell.number_format = "s", "@"
            if number == 0:
                cell.font = Font(bold=True)
        sheet.append(cells)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
