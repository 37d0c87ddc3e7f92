"""Keep the stored start times in step with the line, its plan and its calendar."""

import hashlib
from datetime import datetime

from sqlalchemy import Connection

from daemon.config import LineConfig
from daemon.dates import as_due
from daemon.planning.jobs import LIMITS
from daemon.timetable import expected, periods, start_of, stored_anchor
from daemon.units import Anchor, start_time
from storage import changes, lines, sequence, timetable
from storage.database import Database
from storage.records import Change, Line


def keep_time(database: Database, name: str, config: LineConfig, now: datetime) -> None:
    with database.read() as connection:
        line = lines.read(connection, name)
    if line.owner == database.owner and _is_behind(line, config, now):
        with database.write() as connection:
            if lines.lock(connection, name).owner == database.owner:
                retime(connection, name, config, now)


def _is_behind(line: Line, config: LineConfig, now: datetime) -> bool:
    """After a reload that changed the calendar, or while the line stands still."""
    if line.calendar_digest != _digest(config):
        return bool(line.revision)
    planned = config.cycle_seconds is not None and line.planned_end > line.progress
    return planned and expected(line, config, now) != stored_anchor(line)


def retime(
    connection: Connection,
    name: str,
    config: LineConfig,
    now: datetime,
    reported: Anchor | None = None,
) -> None:
    """Give every slot that has not started its time. The line must be locked."""
    line, digest = lines.read(connection, name), _digest(config)
    if digest is None and line.calendar_digest is None:
        return
    anchor = reported or expected(line, config, now)
    values: dict[str, object] = {"calendar_digest": digest}
    if digest is None:
        values |= {"anchor_slot": None, "anchor_at": None, "anchored_at": None}
    elif reported or anchor != stored_anchor(line):
        values |= {"anchor_slot": anchor.slot, "anchor_at": anchor.time, "anchored_at": now}
    lines.update(connection, name, **values)
    ahead = range(line.progress + 1, line.planned_end + 1)
    timetable.replace_from(connection, name, ahead.start, periods(config, anchor, ahead))
    if digest and (reported or digest != line.calendar_digest):
        _hold_back(connection, line, config, anchor)


def _hold_back(connection: Connection, line: Line, config: LineConfig, anchor: Anchor) -> None:
    """A line that gains time may reach a unit before its `not_before`. Then it needs a repair."""
    first_slot = line.progress + config.frozen + 1
    for time, slot in sequence.awaited_times(connection, line.name, first_slot).items():
        starts = start_of(slot, config, anchor)
        if starts and starts < start_time(as_due(time) or starts, config):
            if all(each.cause != LIMITS for each in changes.pending(connection, line.name)):
                changes.add(connection, line.name, Change(LIMITS, None, first_slot))
            return


def _digest(config: LineConfig) -> str | None:
    if config.cycle_seconds is None:
        return None
    settings = config.model_dump_json(include={"cycle_seconds", "shifts", "timezone", "holidays"})
    return hashlib.sha256(settings.encode()).hexdigest()
