"""When a line's slots start. A few rows cover the whole plan, so each report can rewrite them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from sqlalchemy import Connection, func, select

from storage.tables import timetable

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


@dataclass(frozen=True)
class Period:
    """Slots that start at even intervals, up to the next period. Without `start`, none is known."""

    first_slot: int
    start: datetime | None = None
    interval: timedelta = timedelta()


def times_in(periods: Sequence[Period], slots: range) -> dict[int, datetime]:
    """The start of each of these slots that has one."""
    ends = [period.first_slot for period in periods[1:]]
    return {
        slot: period.start + (slot - period.first_slot) * period.interval
        for period, end in zip(periods, [*ends, slots.stop], strict=False)
        if period.start
        for slot in range(max(period.first_slot, slots.start), min(end, slots.stop))
    }


def replace_from(connection: Connection, line: str, slot: int, periods: Iterable[Period]) -> None:
    connection.execute(
        timetable.delete().where(timetable.c.line == line, timetable.c.first_slot >= slot)
    )
    rows = [
        {
            "line": line,
            "first_slot": period.first_slot,
            "start_us": period.start and (period.start - _EPOCH) // _MICROSECOND,
            "interval_us": period.interval // _MICROSECOND,
        }
        for period in periods
    ]
    if rows:
        connection.execute(timetable.insert(), rows)


def start_times(connection: Connection, line: str, first: int, last: int) -> dict[int, datetime]:
    own, first_slot = timetable.c.line == line, timetable.c.first_slot
    covering = connection.scalar(select(func.max(first_slot)).where(own, first_slot <= first))
    query = (
        select(*timetable.c["first_slot", "start_us", "interval_us"])
        .where(own, first_slot.between(first if covering is None else covering, last))
        .order_by(first_slot)
    )
    periods = [
        Period(slot, None if start is None else _EPOCH + start * _MICROSECOND, step * _MICROSECOND)
        for slot, start, step in connection.execute(query)
    ]
    return times_in(periods, range(first, last + 1))
