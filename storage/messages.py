"""Every message that arrived, with the reply that it got."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from datetime import datetime

from sqlalchemy import Connection, bindparam, select

from storage.bulk import chunks, insert_rows
from storage.tables import IS_ACCEPTED, IS_REJECTED, messages


@dataclass(frozen=True)
class Verdict:
    """What outlives pruning: enough to know a message again and to repeat its reply."""

    message_id: str | None
    type: str | None
    accepted: bool
    body_digest: bytes
    content_digest: bytes | None
    reply_id: str
    reply: bytes


_VERDICTS = select(*(messages.c[field.name] for field in fields(Verdict)))
_ACCEPTED = _VERDICTS.where(
    IS_ACCEPTED, messages.c.line == bindparam("line"), messages.c.message_id.in_(bindparam("ids"))
)
_REJECTED = _VERDICTS.add_columns(messages.c.line, messages.c.key).where(
    IS_REJECTED, messages.c.body_digest.in_(bindparam("digests"))
)


def accepted(connection: Connection, line: str, ids: Iterable[str]) -> dict[str, Verdict]:
    return {
        row.message_id: Verdict(*row)
        for chunk in chunks(ids)
        for row in connection.execute(_ACCEPTED, {"line": line, "ids": chunk})
    }


def rejected(connection: Connection, line: str, digests: Iterable[bytes]) -> dict[bytes, Verdict]:
    """The latest rejection of each of these bodies."""
    rows = [
        row
        for chunk in chunks(digests)
        for row in connection.execute(_REJECTED, {"digests": chunk})
        if row.line == line
    ]
    rows.sort(key=lambda row: row.key)
    return {row.body_digest: Verdict(*row[:-2]) for row in rows}


def record(
    connection: Connection, line: str, judged: Sequence[tuple[Verdict, bytes]], now: datetime
) -> None:
    rows = [
        {"line": line, "received_at": now, "body": body, **vars(verdict)}
        for verdict, body in judged
    ]
    insert_rows(connection, messages, rows)
