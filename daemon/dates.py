"""Dates as people spell them. What one cell leaves open, the rest of its column may settle."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import Any

from daemon.errors import Fault, InputError
from daemon.text import fold, quote

_ISO = re.compile(r"\d{4}-\d\d-\d\d(T[\d:.]{5,18}(Z|[+-]\d\d:\d\d)?)?")
_MONTHS = (
    "january januar jänner janvier enero gennaio januari janeiro",
    "february februar février febrero febbraio februari fevereiro",
    "march märz mrz mars marzo maart mrt março",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)
_WEEKDAY = re.compile(
    r"^((mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?|mo|di|mi|do|fr|sa|so"
    r"|\w+tag|mittwoch|\w+di|dimanche)\b[.,\s]*"
)
_CLOCK = re.compile(
    r"(?:t|,? (?:at |um )?)(?P<hour>\d{1,2}):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?:[.,](?P<part>\d+))?)?"
    r" ?(?P<half>[ap]\.?m\.?)? ?(?P<zone>z|utc|gmt|[cm]es?[tz]|uhr)?"
    r" ?(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?(?:\[[\w/+-]+\])?$"
)
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}
_FILLERS = re.compile(r"(?<=\d)(st|nd|rd|th|er)\b|\b(of|de)\b|[年月日년월일]")
_SPREADSHEET_EPOCH = date(1899, 12, 30)
# What programs write for a date that was never set, besides SAP's year 9999.
_UNSET = (
    date(1, 1, 1),  # .NET
    date(1601, 1, 1),  # Windows
    date(1753, 1, 1),  # SQL Server, Business Central
    _SPREADSHEET_EPOCH,  # Access, Delphi
    date(1900, 1, 1),  # Dynamics 365, Excel
    date(4712, 12, 31),  # Oracle
)
_LONGEST = 100
_ORDERS = ("dmy", "mdy", "ymd")

Due = date | datetime | None


def as_due(value: object) -> Due:
    """A date on its own, as in a message. Any spelling will do that can mean only one day."""
    if isinstance(value, str) and _ISO.fullmatch(value):
        with suppress(ValueError):
            iso = datetime.fromisoformat(value)
            return _checked(iso if "T" in value else iso.date())
    if value is None or (isinstance(value, str) and not value.strip()):
        return None
    if isinstance(value, date):
        return _checked(value)
    if not isinstance(value, str | int):
        raise ValueError(f"must be a date like 2026-12-22, not {quote(value)}")
    return DateColumn([value], None, has_flag=False).read(value)


def read_time(text: str, zone: tzinfo, flag: str) -> datetime:
    """A flag's moment. Without an offset it is in `zone`, and a bare date means its start."""
    try:
        given = as_due(text)
    except ValueError:
        given = None
    if given is None:
        cause = f"must be a time like 2026-12-21T06:00 or 2026-12-21T05:00Z, not {quote(text)}"
        raise InputError(Fault(flag, cause))
    moment = given if isinstance(given, datetime) else datetime.combine(given, time())
    return moment if moment.tzinfo else moment.replace(tzinfo=zone)


def looks_like_date(cell: Any) -> bool:
    """Of bare numbers only 20270324 does, and a spreadsheet's serial for the years 2023 to 2036."""
    if isinstance(cell, date):
        return True
    text = str(cell)
    if re.fullmatch(r"\d+([.,]\d+)?", text) and not re.fullmatch(
        r"20\d{6}|4[5-9]\d{3}(\.\d+)?", text
    ):
        return False
    return any(_is_unset(day) or 2000 <= day.year < 2200 for day in _readings(text).values())


def _is_unset(due: date) -> bool:
    """A change of zone may have moved the placeholder by a day."""
    return due.year == 9999 or any(abs(due.toordinal() - day.toordinal()) <= 1 for day in _UNSET)


def _checked(due: date) -> Due:
    if _is_unset(due):
        return None
    if not 1970 <= due.year <= 2999:
        raise ValueError(f"the year {due.year} is not between 1970 and 2999")
    return due


class DateColumn:
    def __init__(self, cells: Sequence[Any], order: str | None, has_flag: bool = True) -> None:
        self._has_flag = has_flag
        self._readings = {cell: _readings(cell) for cell in set(cells) if cell is not None}
        self._orders = [order] if order else list(_ORDERS)
        self._settled_by = "--date-order"
        if not order:
            for readings in self._readings.values():
                _drop_unlikely_year(readings)
            # In the file's order, so that the cell that is blamed is the odd one further down.
            for cell in dict.fromkeys(cells):
                fitting = [each for each in self._orders if each in self._readings.get(cell, ())]
                if fitting and fitting != self._orders:
                    self._orders, self._settled_by = fitting, quote(cell)
        # A database writes plain dates with a time of 00:00:00.
        self._dates_only = all(
            type(due) is date or (_is_midnight(due) and "T" not in str(cell))
            for cell, readings in self._readings.items()
            for due in readings.values()
            if not _is_unset(due)
        )

    def read(self, cell: Any) -> Due:
        readings = self._readings[cell]
        if not readings:
            raise ValueError(f"{quote(cell)} is not a date; write it like 2026-12-22")
        fitting = {readings[order]: order for order in reversed(self._orders) if order in readings}
        if not fitting:
            raise ValueError(
                f"{quote(cell)} does not have day, month and year in the order that "
                f"{self._settled_by} gives"
            )
        if len(fitting) > 1 and re.match(r"\D*\d+\. ?\d+\.", str(cell)):
            # Nobody who writes dots puts the month first.
            fitting = {due: order for due, order in fitting.items() if order == "dmy"} or fitting
        if len(fitting) > 1:
            meanings = " or ".join(f"{due:%d %B %Y}".lstrip("0") for due in reversed(fitting))
            flags = " or ".join(f"--date-order {order}" for order in reversed(fitting.values()))
            advice = f"give {flags}" if self._has_flag else "write it like 2026-12-22"
            raise ValueError(f"{quote(cell)} may be {meanings}; {advice}")
        (due,) = fitting
        return _checked(due.date() if self._dates_only and isinstance(due, datetime) else due)


def _drop_unlikely_year(readings: dict[str, date]) -> None:
    """02/12/26 is not a day in 2002: nobody plans what is due so far from now."""
    doubtful = "ymd" in readings and len(set(readings.values())) > 1
    if doubtful and abs(readings["ymd"].year - datetime.now(UTC).year) > 1:
        del readings["ymd"]


def _is_midnight(due: date) -> bool:
    return isinstance(due, datetime) and due.tzinfo is None and due.time() == time()


def _readings(cell: Any) -> dict[str, date]:
    """What a cell means under each order of day, month and year in which it means anything."""
    if isinstance(cell, date):
        return dict.fromkeys(_ORDERS, cell)
    with suppress(ValueError, OverflowError):
        text = fold(str(cell)[:_LONGEST]).replace("\u2212", "-")
        if (counted := _from_count(text)) is not None:
            return dict.fromkeys(_ORDERS, counted)
        clock = _CLOCK.search(text)
        days = _days(_WEEKDAY.sub("", text[: clock.start()] if clock else text))
        return {order: _at(day, clock) if clock else day for order, day in days.items()}
    return {}


def _from_count(text: str) -> date | None:
    """20261222, a spreadsheet's days since 1900, or seconds or milliseconds since 1970."""
    if re.fullmatch(r"\d{8}", text):
        return date.fromisoformat(text)
    if found := re.fullmatch(r"(\d{8})[t ]?(\d{4}(?:\d\d)?(?:z|[+-]\d{4})?)", text):
        return datetime.fromisoformat(f"{found[1]}T{found[2]}".upper())
    if re.fullmatch(r"[3-7]\d{4}([.,]\d+)?", text):
        seconds = round(float(text.replace(",", ".")) * 86_400)
        moment = datetime.combine(_SPREADSHEET_EPOCH, time()) + timedelta(seconds=seconds)
        return moment if seconds % 86_400 else moment.date()
    if found := re.fullmatch(r"(?:/date\()?([12]\d{9})(\d{3})?(?:\.\d+|(?:[+-]\d{4})?\)/)?", text):
        return datetime.fromtimestamp(int(found[1]), UTC)
    if found := re.fullmatch(r"\\?/date\((-?\d{11,15})(?:[+-]\d{4})?\)\\?/", text):
        return datetime.fromtimestamp(0, UTC) + timedelta(seconds=int(found[1]) // 1000)
    return None


def _days(text: str) -> dict[str, date]:
    text = _FILLERS.sub(" ", text)
    parts = re.findall(r"\d+|[^\W\d]+", text)
    if len(parts) != 3:
        return {}
    words = [part for part in parts if not part.isdigit()]
    numbers = [part for part in parts if part.isdigit()]
    if len(words) == 1:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return dict.fromkeys(_ORDERS, date(_year(year), _month(words[0]), int(day)))
    if len(parts[0]) == 4:
        return dict.fromkeys(_ORDERS, date(*map(int, parts)))
    days = {}
    for order in _ORDERS:
        day, month, year = (parts[order.index(letter)] for letter in "dmy")
        with suppress(ValueError):
            days[order] = date(_year(year), int(month), int(day))
    return days


def _year(digits: str) -> int:
    if len(digits) not in (2, 4):
        raise ValueError(digits)
    return int(digits) + (2000 if len(digits) == 2 else 0)


def _month(word: str) -> int:
    (month,) = (
        number
        for number, names in enumerate(_MONTHS, 1)
        if len(word) >= 3 and any(name.startswith(word) for name in names.split())
    )
    return month


def _at(day: date, clock: re.Match[str]) -> datetime:
    hour = int(clock["hour"])
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(hour)
        hour = hour % 12 + (12 if clock["half"].startswith("p") else 0)
    minute, second = int(clock["minute"]), int(clock["second"] or 0)
    if (hour, minute, second) == (24, 0, 0):
        day, hour = day + timedelta(days=1), 0
    microsecond = int((clock["part"] or "").ljust(6, "0")[:6])
    return datetime.combine(day, time(hour, minute, second, microsecond), _zone(clock))


def _zone(clock: re.Match[str]) -> tzinfo | None:
    if clock["sign"]:
        offset = timedelta(hours=int(clock["hours"]), minutes=int(clock["minutes"] or 0))
        return timezone(-offset if clock["sign"] == "-" else offset)
    if clock["zone"] in (None, "uhr"):
        return None
    if clock["zone"] not in _ZONE_HOURS:
        raise ValueError(clock["zone"])
    return timezone(timedelta(hours=_ZONE_HOURS[clock["zone"]]))
