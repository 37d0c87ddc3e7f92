"""The figures by which an operator tells whether a line is well."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import func, select

from storage import leases, lines, orders, tables
from storage.database import Database
from storage.tables import IS_REJECTED, IS_WAITING, changes, daemons, messages, outbox


@dataclass(frozen=True)
class LineStatus:
    line: str
    owner: str | None
    """The living daemon that plans the line."""
    revision: int
    progress: int
    planned_end: int
    open_units: int
    oldest_open_at: datetime | None
    pending_changes: int
    unsent: int
    oldest_unsent_at: datetime | None
    rejected: int
    blocked: str | None
    """Why the next horizon has no sequence."""
    failure: str | None
    """The error with which its daemon's last try at planning ended."""
    late_orders: int = 0
    """Counted by planning, which knows the line's calendar."""
    trouble: str | None = None
    """What keeps its messages from coming or going, as its daemon sees it."""


def line_status(database: Database, line: str) -> LineStatus:
    count = select(func.count())
    backlog = select(func.sum(tables.orders.c.open_units)).where(
        tables.orders.c.line == line, IS_WAITING
    )
    unsent = select(func.count(), func.min(outbox.c.created_at)).where(
        outbox.c.line == line, outbox.c.sent_at.is_(None)
    )
    with database.read() as connection:
        state = lines.read(connection, line)
        waiting = orders.waiting(connection, line)
        unsent_count, oldest_unsent_at = connection.execute(unsent).one()
        owner = state.owner if state.owner in leases.living(connection) else None
        failures = connection.scalar(select(daemons.c.failures).where(daemons.c.name == owner))
        return LineStatus(
            line=line,
            owner=owner,
            revision=state.revision,
            progress=state.progress,
            planned_end=state.planned_end,
            open_units=connection.scalar(backlog) or 0,
            oldest_open_at=waiting.oldest if waiting else None,
            pending_changes=connection.scalar(count.where(changes.c.line == line)) or 0,
            unsent=unsent_count,
            oldest_unsent_at=oldest_unsent_at,
            rejected=connection.scalar(count.where(messages.c.line == line, IS_REJECTED)) or 0,
            blocked=state.blockage["cause"] if state.blockage and waiting else None,
            failure=failures.get(line) if failures else None,
            trouble=failures.get(leases.TROUBLES_OF.format(line)) if failures else None,
        )
