"""When a line works, and how much working time lies between two moments."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator, Field

from daemon.config.section import Section
from daemon.text import quote

Day = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
DAYS: tuple[Day, ...] = get_args(Day)
_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_CLOCK = re.compile(r"([01]?[0-9]|2[0-3]|24(?=:00$)):([0-5][0-9])(?::([0-5][0-9]))?")
_COUNTED_EXACTLY = timedelta(weeks=53)
_DAY = timedelta(days=1)
FORESIGHT = timedelta(days=3_660)
"""Working time is searched for no further from a moment than this."""


def _as_day(value: object) -> object:
    name = value.strip().lower() if isinstance(value, str) else value
    return DAYS[_DAY_NAMES.index(name)] if name in _DAY_NAMES else name


def _as_clock(value: object) -> time:
    if isinstance(value, time) and value.tzinfo is None:
        return value
    if isinstance(value, str) and (found := _CLOCK.fullmatch(value.strip())):
        return time(int(found[1]) % 24, int(found[2]), int(found[3] or 0))
    raise ValueError(f'must be a time of day like "06:00", not {quote(value)}')


def _as_holiday(value: object) -> date:
    if type(value) is date:
        return value
    if isinstance(value, str):
        with suppress(ValueError):
            return date.fromisoformat(value.strip())
    raise ValueError(f"must be a date like 2026-12-25, not {quote(value)}")


Holiday = Annotated[date, BeforeValidator(_as_holiday)]


class Shift(Section):
    """Working time without a break, on the line's clock."""

    start: Annotated[time, BeforeValidator(_as_clock)]
    end: Annotated[time, BeforeValidator(_as_clock)]
    """At or before the start, it is on the next day."""
    days: tuple[Annotated[Day, BeforeValidator(_as_day)], ...] = Field(default=DAYS, min_length=1)
    """The days on which the shift starts."""


@dataclass(frozen=True)
class Calendar:
    """A line without shifts works from midnight to midnight, on every day but its holidays."""

    shifts: tuple[Shift, ...]
    zone: tzinfo
    holidays: frozenset[date] = frozenset()

    def spans(self, start: datetime, end: datetime) -> Iterator[tuple[datetime, datetime]]:
        """The working time from `start` to `end`, in UTC, in order and without overlaps."""
        reached, end = start.astimezone(UTC), end.astimezone(UTC)
        if not self.shifts and not self.holidays:
            if reached < end:
                yield reached, end
            return
        day = reached.astimezone(self.zone).date() - _DAY
        last_day = end.astimezone(self.zone).date()
        while day <= last_day:
            for opens, closes in () if day in self.holidays else sorted(self._shifts_on(day)):
                opens, closes = max(opens, reached), min(closes, end)
                if closes > opens:
                    yield opens, closes
                    reached = closes
            day += _DAY

    def working_time(self, start: datetime, end: datetime) -> timedelta:
        start, end = start.astimezone(UTC), end.astimezone(UTC)
        if end - start <= _COUNTED_EXACTLY:
            return sum((closes - opens for opens, closes in self.spans(start, end)), timedelta())
        # So far ahead, an hour of summer time changes no plan, and whole weeks can be multiplied.
        usual = Calendar(self.shifts, self.zone)
        weeks = (end - start) // timedelta(weeks=1)
        total = weeks * usual.working_time(start, start + timedelta(weeks=1))
        total += usual.working_time(start + timedelta(weeks=weeks), end)
        for day in self.holidays:
            reached = start
            for opens, closes in sorted(self._shifts_on(day)):
                total -= max(timedelta(), min(closes, end) - max(opens, reached))
                reached = max(reached, closes)
        return max(timedelta(), total)

    def after(self, start: datetime, work: timedelta) -> datetime | None:
        """When the line goes on after so much working time. None if that is out of sight."""
        for opens, closes in self.spans(start, start + FORESIGHT):
            if work < closes - opens:
                return opens + work
            work -= closes - opens
        return None

    def before(self, end: datetime, work: timedelta) -> datetime | None:
        """The moment from which so much working time leads to `end`."""
        days = _DAY
        while days < _COUNTED_EXACTLY:
            if (found := self.working_time(end - days, end)) >= work:
                return self.after(end - days, found - work)
            days *= 2
        return None

    def _shifts_on(self, day: date) -> Iterator[tuple[datetime, datetime]]:
        hours = [(s.start, s.end) for s in self.shifts if DAYS[day.weekday()] in s.days]
        for start, end in hours if self.shifts else [(time(), time())]:
            yield (
                datetime.combine(day, start, self.zone).astimezone(UTC),
                datetime.combine(day + _DAY * (end <= start), end, self.zone).astimezone(UTC),
            )
