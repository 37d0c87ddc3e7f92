"""Numbers, ticks, lists and ids as people type them."""

import json
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import date, time, timedelta
from typing import Any

from daemon import limits
from daemon.text import fold, quote
from daemon.validation import as_text, as_whole

_YES = re.compile(r"1([.,]0+)?|[xytj\u00d7✓✔☑☒]|yes|true|ja|wahr|oui|vrai|s[iíì]|sim")
_NO = re.compile(r"0([.,]0+)?|[nf☐]|no|false|nein|falsch|non|faux|não|nee")
_NOTHING = re.compile(r"[-\u2013\u2014]+|null|none|n/a|na[nt]?|\\n")
_NO_DATE = re.compile(r"[0 ./:-]{8,}")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|DIV/0!|[A-Z]+[!?])|#{4,}")
_SCIENTIFIC = re.compile(r"[0-9](?:[.,][0-9]+)?[Ee]\+[0-9]+")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}(?P<mark>[.,' \u2019])[0-9]{3}(?:(?P=mark)[0-9]{3})*")
_LIST_SEPARATORS = re.compile(r"[,;|\n]")


def is_nothing(cell: Any) -> bool:
    """Empty, or one of the words that programs write for that."""
    if isinstance(cell, str):
        return bool(_NOTHING.fullmatch(fold(cell[: limits.TEXT])) or _NO_DATE.fullmatch(cell))
    return cell is None


def read_text(cell: Any) -> str:
    if isinstance(cell, date | time):
        return cell.isoformat().removesuffix("T00:00:00")
    if isinstance(cell, bool | timedelta):
        return str(cell).lower()
    if isinstance(cell, str) and _SPREADSHEET_ERROR.fullmatch(cell):
        raise ValueError(f"holds the spreadsheet error {quote(cell)}")
    return as_text(cell)


def read_id(cell: Any) -> str:
    advice = "format the column as text and enter the ids again"
    if isinstance(cell, date | time):
        raise ValueError(f"a spreadsheet has turned this id into the date {cell}; {advice}")
    if isinstance(cell, str) and _SCIENTIFIC.fullmatch(cell):
        raise ValueError(f"a spreadsheet has rounded this id to {quote(cell)}; {advice}")
    return as_text(cell) if isinstance(cell, bool) else read_text(cell)


def tick(cell: Any) -> bool | None:
    """Yes or no; None if the cell says something else."""
    word = fold(str(cell)[: limits.TEXT]).rstrip("\ufe0f")
    if _YES.fullmatch(word):
        return True
    return False if _NO.fullmatch(word) or is_nothing(cell) else None


def read_list(cell: Any, known: Collection[str]) -> list[str]:
    """The names in a cell. `known` holds folded names, which are never split."""
    if isinstance(cell, str) and cell.startswith("[") and len(cell) < 100_000:
        with suppress(ValueError, RecursionError):
            cell = json.loads(cell)
    if isinstance(cell, dict):
        unclear = [value for value in cell.values() if tick(value) is None]
        if unclear:
            raise ValueError(f"an option must be true or false, not {quote(unclear[0])}")
        cell = [name for name, value in cell.items() if tick(value)]
    if isinstance(cell, list):
        return [name for part in cell if part is not None and (name := as_text(part))]
    if not isinstance(cell, str):
        return [as_text(cell)]
    if fold(cell) in known:
        return [cell]
    parts = _LIST_SEPARATORS.split(cell)
    if cell[0] + cell[-1] in ("[]", "{}"):  # as Python and PostgreSQL print a list
        parts = [part.strip(" '\"") for part in _LIST_SEPARATORS.split(cell[1:-1])]
    return [name for part in parts for name in _split_further(read_text(part), known) if name]


def _split_further(name: str, known: Collection[str]) -> list[str]:
    """A slash, plus or space may be part of a name, as in "A/C": it parts only known ones."""
    if fold(name) not in known:
        for separator in "/+& ":
            parts = [part.strip() for part in name.split(separator) if part.strip()]
            if all(fold(part) in known for part in parts):
                return parts
    return [name]


class NumberColumn:
    """Whole numbers. Whether 2.000 is two or two thousand, the rest of the column may settle."""

    def __init__(self, cells: Iterable[Any], decimal: str | None) -> None:
        marks = {_decimal_mark(cell) for cell in cells if isinstance(cell, str)} - {None}
        self._decimal = decimal or (marks.pop() if len(marks) == 1 else None)

    def read(self, cell: Any) -> int:
        if not isinstance(cell, str):
            return as_whole(cell)
        text = fold(cell[: limits.TEXT]).replace("\u2212", "-")
        # Accountants write (2), and SAP writes 2-.
        text = re.sub(r"^\((.+)\)$|^(.+)-$", r"-\1\2", text)
        decimal = self._decimal or _decimal_mark(text)
        if decimal is None and re.search("[.,]", text) and _GROUPED.fullmatch(text):
            raise ValueError(
                f"{quote(cell)} may be {text[:-4]} or {text[:-4]}000; "
                "name the decimal mark with --decimal . or --decimal ,"
            )
        whole, _, fraction = text.partition(decimal or ".")
        if _SCIENTIFIC.fullmatch(text):
            return as_whole(float(text.replace(",", ".")))
        if _GROUPED.fullmatch(whole):
            whole = re.sub("[^0-9+-]", "", whole)
        if fraction.strip("0") or not re.fullmatch("[+-]?[0-9]{1,30}", whole):
            raise ValueError(f"must be a whole number, not {quote(cell)}")
        return int(whole)


def _decimal_mark(text: str) -> str | None:
    """The mark under which alone this is a whole number."""
    if not (found := re.search(r"([.,])([0-9]+)$", text)):
        return None
    if not _GROUPED.fullmatch(text):
        return found[1]
    in_thousands = found[2] != "000" or text.count(found[1]) > 1
    return {".": ",", ",": "."}[found[1]] if in_thousands else None
