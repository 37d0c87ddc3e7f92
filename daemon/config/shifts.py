"""When a line works, and how many cycles fit between two moments."""

import re
from collections.abc import Iterator, Sequence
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


def _as_day(value: object) -> object:
    name = value.strip().lower() if isinstance(value, str) else value
    return DAYS[_DAY_NAMES.index(name)] if name in _DAY_NAMES else name


def _as_clock(value: object) -> time:
    if isinstance(value, time) and value.tzinfo is None:
        return value
    if isinstance(value, str) and (found := _CLOCK.fullmatch(value.strip())):
        return time(int(found[1]) % 24, int(found[2]), int(found[3] or 0))
    raise ValueError(f'must be a time of day like "06:00", not {quote(value)}')


class Shift(Section):
    """Working time without a break, on the line's clock."""

    start: Annotated[time, BeforeValidator(_as_clock)]
    end: Annotated[time, BeforeValidator(_as_clock)]
    """At or before the start, it is on the next day."""
    days: tuple[Annotated[Day, BeforeValidator(_as_day)], ...] = Field(default=DAYS, min_length=1)
    """The days on which the shift starts."""


def working_seconds(shifts: Sequence[Shift], zone: tzinfo, start: datetime, end: datetime) -> float:
    """Working time from `start` to `end`. A line without shifts never stops."""
    start, end = start.astimezone(UTC), end.astimezone(UTC)
    if not shifts:
        return max(0.0, (end - start).total_seconds())
    if end - start > _COUNTED_EXACTLY:
        # So far ahead, an hour of summer time changes no plan.
        weeks = (end - start) // timedelta(weeks=1)
        one_week = working_seconds(shifts, zone, start, start + timedelta(weeks=1))
        rest = working_seconds(shifts, zone, start + timedelta(weeks=weeks), end)
        return weeks * one_week + rest
    seconds, reached = 0.0, start
    first_day = start.astimezone(zone).date() - timedelta(days=1)
    for opens, closes in sorted(_spans(shifts, zone, first_day, end.astimezone(zone).date())):
        opens, closes = max(opens, reached), min(closes, end)
        if closes > opens:
            seconds += (closes - opens).total_seconds()
            reached = closes
    return seconds


def _spans(
    shifts: Sequence[Shift], zone: tzinfo, day: date, last_day: date
) -> Iterator[tuple[datetime, datetime]]:
    while day <= last_day:
        for shift in shifts:
            if DAYS[day.weekday()] in shift.days:
                closing_day = day + timedelta(days=shift.end <= shift.start)
                yield (
                    datetime.combine(day, shift.start, zone).astimezone(UTC),
                    datetime.combine(closing_day, shift.end, zone).astimezone(UTC),
                )
        day += timedelta(days=1)
