"""Tell the kinds of file apart by their content."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from daemon import limits
from daemon.config import FilesConfig, LineConfig
from daemon.decoding import unify_line_ends
from daemon.errors import InputError
from daemon.files.codepages import decode_file
from daemon.files.csplib import is_csplib, read_csplib
from daemon.files.delimited import not_read, read_delimited
from daemon.files.headers import Headers
from daemon.files.orders import read_orders
from daemon.files.records import is_json, read_records
from daemon.files.roadef import read_roadef
from daemon.files.table import Table
from daemon.files.workload import Workload
from daemon.paths import read_bytes
from solver.rules.base import RuleError

# Left around text that was copied from a chat or a wiki.
_FENCE = re.compile(r"^```\w*$", re.MULTILINE)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "is an old .xls workbook or has a password; save it as plain xlsx or CSV",
    b"\x1f\x8b": "is compressed with gzip; unpack it first",
    b"%PDF": not_read("a PDF"),
    b"PAR1\x15": not_read("a Parquet file"),
    b"SQLite format 3": not_read("an SQLite database"),
    b"{\\rtf": not_read("an RTF document"),
}


def read_workload(
    path: Path,
    line: LineConfig | None = None,
    settings: FilesConfig | None = None,
    *,
    challenge: bool = False,
    as_sequence: bool = False,
    attributes: Collection[str] = (),
) -> Workload:
    """Read any kind of file. A CSPLib file or a ROADEF folder brings its own rules.

    `as_sequence` takes rows without slot numbers for slots, so that an id may come again.
    The columns in `attributes` are read as such, whatever they look like.
    """
    try:
        if path.is_dir():
            return read_roadef(path, challenge)
        if challenge:
            raise InputError("is not a ROADEF 2005 folder, and --challenge needs one")
        workload = read_content(
            read_bytes(path, limits.FILE_BYTES), line, settings, as_sequence, attributes
        )
    except InputError as error:
        raise error.within(str(path)) from None
    except (RuleError, OSError) as error:
        raise InputError(str(error)).within(str(path)) from None
    return replace(workload, warnings=[each.within(str(path)) for each in workload.warnings])


def read_content(
    content: bytes,
    line: LineConfig | None = None,
    settings: FilesConfig | None = None,
    as_sequence: bool = False,
    attributes: Collection[str] = (),
) -> Workload:
    known = Headers(settings or FilesConfig(), line)
    known.attributes = known.attributes.union(attributes)
    table = read_table(content, known)
    if isinstance(table, Workload):
        return table
    return read_orders(table, known, as_sequence=as_sequence, has_line=line is not None)


def read_table(content: bytes, known: Headers) -> Table | Workload:
    """A CSPLib file is no table, and is read whole."""
    for signature, cause in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise InputError(cause)
    if content.startswith(b"PK\x03\x04"):
        # openpyxl takes a fifth of a second to import.
        from daemon.files.workbook import read_workbook

        table = read_workbook(content, known)
    else:
        text, doubts = decode_file(content, known.settings.encoding, known.expected_words)
        text = _FENCE.sub("", unify_line_ends(text)).rstrip("\x1a\0")
        if is_csplib(text):
            return read_csplib(text)
        table = read_records(text, known) if is_json(text) else read_delimited(text, known)
        table.warnings[:0] = doubts
    return table
