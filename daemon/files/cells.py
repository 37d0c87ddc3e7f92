"""Numbers, ticks and ids as people type them."""

import re
from collections.abc import Iterable
from datetime import date, time, timedelta
from typing import Any

from daemon import limits
from daemon.text import fold, quote
from daemon.validation import as_text, as_whole

_YES = re.compile(r"1([.,]0+)?|[xytj\u00d7✓✔☑☒]|yes|true|ja|wahr|oui|vrai|s[iíì]|sim")
_NO = re.compile(r"0([.,]0+)?|[nf☐]|no|false|nein|falsch|non|faux|não|nee")
_NOTHING = re.compile(r"[-\u2013\u2014]+|null|none|n/a|na[nt]?|\\n")
_NO_DATE = re.compile(r"[0 ./:-]{8,}")
_ZERO_DATE = re.compile(r"false|0|00:00:00|(00?\D0?1\D1900|0?1/00?/1900|1900-01-00)( [0:]+)?")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|DIV/0!|[A-Z]+[!?])|#{4,}")
_SCIENTIFIC = re.compile(r"[0-9](?:[.,][0-9]+)?[Ee]\+[0-9]+")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}(?P<mark>[.,' \u2019])[0-9]{3}(?:(?P=mark)[0-9]{3})*")
_PIECES = re.compile(r"(?<=[0-9]) ?(pcs?|ea|st|stk|stück|units?|pieces?)\.?$", re.IGNORECASE)
_URGENCY = {
    word: priority
    for priority, words in (
        (2, "urgent, very high, highest, critical, rush, dringend, sehr hoch, urgente"),
        (1, "high, hoch, haute, élevée, alta, hoog"),
        (0, "normal, medium, standard, not urgent, mittel, normale, moyenne, media, normaal"),
        (-1, "low, niedrig, basse, faible, baja, bassa, baixa, laag"),
        (-2, "very low, lowest, sehr niedrig"),
    )
    for word in words.split(", ")
}


def is_nothing(cell: Any) -> bool:
    """Empty, or one of the words that programs write for that."""
    if isinstance(cell, str):
        return bool(_NOTHING.fullmatch(fold(cell[: limits.TEXT])) or _NO_DATE.fullmatch(cell))
    return cell is None


def is_no_date(cell: Any) -> bool:
    """Odoo writes false, and a spreadsheet shows a zero as a time or as 0 January 1900."""
    return is_nothing(cell) or bool(_ZERO_DATE.fullmatch(fold(str(cell)[: limits.TEXT])))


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


def are_ticks(cells: Iterable[Any]) -> bool:
    """T against F is a tick. T against N is a code, as for the day and the night shift."""
    words = {fold(str(cell)[: limits.TEXT]) for cell in cells}
    return all(tick(word) is not None for word in words) and not {"t", "n"} <= words


def urgency(cell: Any) -> int | None:
    """The priority that a word stands for, as in "High" or "1 - High"."""
    if not isinstance(cell, str):
        return None
    return _URGENCY.get(fold(cell[: limits.TEXT]).strip("0123456789 -.:()"))


class NumberColumn:
    """Whole numbers. Whether 2.000 is two or two thousand, the rest of the column may settle."""

    def __init__(self, cells: Iterable[Any], decimal: str | None) -> None:
        texts = {cell for cell in cells if isinstance(cell, str)}
        marks = {_decimal_mark(_PIECES.sub("", text)) for text in texts} - {None}
        self._decimal = decimal or (marks.pop() if len(marks) == 1 else None)

    def get(self, cell: Any) -> int | None:
        """None for a cell that is no whole number."""
        try:
            return None if cell is None else self.read(cell)
        except ValueError:
            return None

    def read(self, cell: Any) -> int:
        if isinstance(cell, str) and len(cell) < 10 and cell.isascii() and cell.isdigit():
            return int(cell)
        if not isinstance(cell, str):
            return as_whole(cell)
        text = _PIECES.sub("", fold(cell[: limits.TEXT]).replace("\u2212", "-"))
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


class DecimalColumn:
    """Numbers with fractions, as text with a decimal point. Other cells stay as they are.

    Whether 1,250 has a fraction or thousands, the rest of the column may settle.
    """

    def __init__(self, cells: Iterable[Any], decimal: str | None, keyed: bool) -> None:
        readings = (_readings(cell) for cell in cells if isinstance(cell, str))
        marks = {mark for own in readings if len(own) == 1 for mark in own}
        self._decimal = decimal or (marks.pop() if len(marks) == 1 else None)
        self._keyed = keyed

    def read(self, cell: Any) -> str:
        readings = _readings(cell) if isinstance(cell, str) else {}
        if len(set(readings.values())) < 2:
            return next(iter(readings.values()), None) or read_text(cell)
        # JSON knows only the decimal point.
        if decimal := self._decimal or ("." if self._keyed and "." in cell else None):
            return readings[decimal]
        raise ValueError(
            f"{quote(cell)} may be {' or '.join(sorted(readings.values()))}; "
            "name the decimal mark with --decimal . or --decimal ,"
        )


def _readings(cell: str) -> dict[str, str]:
    """The number under each decimal mark that makes it one."""
    readings = {}
    for mark in ".,":
        whole, marked, fraction = fold(cell[: limits.TEXT]).partition(mark)
        if _GROUPED.fullmatch(whole):
            whole = re.sub("[^0-9+-]", "", whole)
        if re.fullmatch("[+-]?[0-9]*", whole) and re.fullmatch("[0-9]*", fraction):
            readings[mark] = f"{whole}.{fraction}" if marked else whole
    return readings


def _decimal_mark(text: str) -> str | None:
    """The mark under which alone this is a whole number."""
    if not (found := re.search(r"([.,])([0-9]+)$", text)):
        return None
    if not _GROUPED.fullmatch(text):
        return found[1]
    in_thousands = found[2] != "000" or text.count(found[1]) > 1
    return {".": ",", ",": "."}[found[1]] if in_thousands else None
