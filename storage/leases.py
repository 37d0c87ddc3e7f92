"""Which daemon plans which line.

A lease only shares out the work. Safety comes from the commit, which checks the owner under the
line's lock: a daemon that wakes from a freeze finds another name there.
"""

from collections import Counter
from collections.abc import Collection, Mapping
from datetime import UTC, datetime, timedelta

from sqlalchemy import Connection, column, func, select, table

from storage import lines as line_rows
from storage.database import Database
from storage.tables import daemons, lines

LIFETIME = timedelta(seconds=15)
TROUBLES_OF = "troubles of {}"
"""The key among a daemon's failures for what keeps a line's messages from coming or going."""

_SESSIONS = table(
    "pg_stat_activity", *map(column, ("pid", "usename", "application_name", "backend_xid"))
).c


def renew(
    database: Database, line_names: Collection[str], failures: Mapping[str, str] | None = None
) -> set[str]:
    """Report this daemon alive, take or hand over lines, and return those that it now holds.

    `failures` names the lines that it cannot plan, each with the cause.
    """
    me = database.owner
    with database.write() as connection:
        _report(connection, me, line_names, failures or {})
        # An SQLite file has one daemon, so whoever else is listed there is dead.
        live = {me: line_names} | ({} if database.file else living(connection))
        _bury(connection, live)
        owners = {row.name: row.owner for row in connection.execute(select(lines))}
        for name in sorted(set(line_names) - set(owners)):
            line_rows.create(connection, name)
            owners[name] = None
        for name, owner in share_out(owners, live, me).items():
            if _hand_over(connection, name, owners[name], owner):
                owners[name] = owner
    return {name for name in line_names if owners[name] == me}


def resign(database: Database) -> None:
    with database.write() as connection:
        connection.execute(daemons.delete().where(daemons.c.name == database.owner))
        connection.execute(lines.update().where(lines.c.owner == database.owner).values(owner=None))


def living(connection: Connection) -> dict[str, Collection[str]]:
    """Each daemon that is alive, with the lines of its configuration."""
    now = _clock(connection)
    # A report from the future is left over from before the clock was set back.
    query = select(daemons.c.name, daemons.c.lines).where(
        daemons.c.seen_at.between(now - LIFETIME, now + LIFETIME)
    )
    if connection.dialect.name == "postgresql":
        # A killed daemon's connections close at once, so nobody has to sit out its lease.
        query = query.where(daemons.c.name.in_(select(_SESSIONS.application_name)))
    return {row.name: row.lines for row in connection.execute(query)}


def share_out(
    owners: Mapping[str, str | None], live: Mapping[str, Collection[str]], me: str
) -> dict[str, str | None]:
    """The new owners that `me` may write: it takes free lines and gives away its own."""
    valid = {name: owner for name, owner in owners.items() if name in live.get(owner or "", ())}
    load = Counter(valid.values())
    moves: dict[str, str | None] = {}
    for name in sorted(owners, key=lambda name: (name in valid, name)):
        able = [daemon for daemon, served in live.items() if name in served]
        idlest = min(able, key=lambda daemon: (load[daemon], daemon != me, daemon), default=None)
        if name not in valid:
            moves[name] = idlest
            load[idlest] += 1
        elif valid[name] == me and load[me] > load[idlest] + 1:
            moves[name] = idlest
            load[idlest] += 1
            load[me] -= 1
    return {name: owner for name, owner in moves.items() if owner != owners[name]}


def _report(
    connection: Connection, me: str, line_names: Collection[str], failures: Mapping[str, str]
) -> None:
    report = {"lines": sorted(line_names), "failures": failures, "seen_at": _clock(connection)}
    if not connection.execute(daemons.update().where(daemons.c.name == me), report).rowcount:
        connection.execute(daemons.insert(), {"name": me, **report})


def _bury(connection: Connection, live: Collection[str]) -> None:
    gone = select(daemons.c.name).where(daemons.c.name.not_in(live))
    if connection.dialect.name == "postgresql":
        # No timeout of the server frees the locks of a daemon that froze in mid-statement.
        connection.execute(
            select(func.pg_terminate_backend(_SESSIONS.pid))
            .where(_SESSIONS.application_name.in_(gone), _SESSIONS.backend_xid.is_not(None))
            .where(_SESSIONS.usename == func.current_user())
        )
    unlocked = gone.with_for_update(skip_locked=True)
    connection.execute(daemons.delete().where(daemons.c.name.in_(unlocked)))


def _hand_over(connection: Connection, name: str, old: str | None, new: str | None) -> bool:
    """A line that is locked just now is left for the next renewal."""
    unchanged = (
        select(lines.c.name)
        .where(lines.c.name == name, lines.c.owner.is_not_distinct_from(old))
        .with_for_update(key_share=True, skip_locked=True)
    )
    if connection.scalar(unchanged) is None:
        return False
    line_rows.update(connection, name, owner=new)
    return True


def _clock(connection: Connection) -> datetime:
    """Daemons on several machines agree only on the database's time."""
    if connection.dialect.name == "sqlite":
        return datetime.now(UTC)
    now: datetime = connection.execute(select(func.clock_timestamp())).scalar_one()
    return now
