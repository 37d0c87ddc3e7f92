"""A dry run's two visits to the real database: a snapshot, which locks nothing, and the reply."""

from collections.abc import Iterator, Mapping
from datetime import datetime

import structlog

from daemon.config import LineConfig
from daemon.errors import Fault
from daemon.intake.progress import RUN_OUT
from daemon.messages import MessageRejected, Parsed, parse_message
from daemon.preview.trying import PreviewJob, Reply
from storage import lines, outbox, previews
from storage.database import Database
from storage.previews import Request

log = structlog.get_logger()


def next_preview(
    database: Database, configs: Mapping[str, LineConfig], now: datetime
) -> PreviewJob | None:
    """The dry run that has waited longest on these lines."""
    with database.read() as connection:
        if (request := previews.oldest(connection, list(configs))) is None:
            return None
        line, config = request.line, configs[request.line]
        parsed = parse_message(request.body, line, configs)
        # Any text in the message may be an order's id, whatever its type calls the key.
        named = set(_texts(parsed.message.model_dump())) if isinstance(parsed, Parsed) else set()
        progress = lines.read(connection, line).progress
        reach = max((rule.reach_back(progress + 1) for rule in config.rules), default=0)
        # A wrong report, which a message may take back, can lie that far ahead.
        rows = previews.read_line(connection, line, progress - RUN_OUT - reach, named)
    return PreviewJob(request, config, rows, now)


def answer(database: Database, request: Request, reply: Reply | str, now: datetime) -> None:
    """A text in place of a reply says what became of the solver."""
    if isinstance(reply, str):
        fault = Fault("dry_run", f"the solver {reply}; nothing took effect")
        reply = MessageRejected(line=request.line, message=request.message_id, errors=[fault])
    outgoing = outbox.Outgoing(
        request.line, reply.type, reply.id, reply.to_bytes(), request.correlation_id
    )
    with database.write() as connection:
        lines.lock(connection, request.line)
        if previews.remove(connection, request):
            outbox.add(connection, [outgoing], now)
    log.info("message.previewed", line=request.line, message=request.message_id, reply=reply.type)


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list | tuple):
        for part in value.values() if isinstance(value, dict) else value:
            yield from _texts(part)
