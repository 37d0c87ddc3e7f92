"""Judge each message once, and record the verdict together with its effect."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import structlog
from sqlalchemy import Connection

from daemon.config import LineConfig
from daemon.errors import Fault, InputError
from daemon.intake.effects import take_effect
from daemon.intake.encoding import storable_label, within_encoding
from daemon.intake.ledger import Ledger
from daemon.intake.snapshots import only_a_request, snapshot
from daemon.messages import (
    MessageAccepted,
    MessageRejected,
    OrdersSubmit,
    Parsed,
    Refused,
    SequenceRequest,
    SequenceSnapshot,
    parse_message,
)
from daemon.messages.incoming import REQUEST
from daemon.text import quote
from daemon.validation import LINE_NAME
from storage import messages, outbox, previews
from storage.database import Database
from storage.messages import Verdict

log = structlog.get_logger()

WAITING_DRY_RUNS = 20


@dataclass(frozen=True)
class Delivery:
    routing_key: str
    body: bytes
    redelivered: bool = False
    correlation_id: str | None = None
    on_a_copy: bool = False
    """The database is a copy of the line, on which a dry run is to take its effect."""

    @property
    def line(self) -> str:
        """As the routing key names it."""
        return self.routing_key.removesuffix(f".{REQUEST}")


@dataclass(frozen=True)
class Receipt:
    message_id: str | None
    accepted: bool
    repeated: bool
    reply: bytes
    """Empty for a dry run, which is answered once it has been tried."""


@dataclass(frozen=True)
class _Arrival:
    """All that can be known of a delivery without the database, and so without a lock."""

    delivery: Delivery
    parsed: Parsed | Refused
    message_id: str | None
    type: str | None
    body_digest: bytes
    content_digest: bytes | None


@dataclass(frozen=True)
class _Judged:
    arrival: _Arrival
    verdict: Verdict
    repeated: bool
    faults: Sequence[Fault] = ()
    queued: bool = False
    """A dry run. It leaves no record, so that its id is free for the real message."""
    snapshot: SequenceSnapshot | None = None
    """A request leaves no record either: each gets a fresh answer, and takes no sender's id."""

    @property
    def leaves_record(self) -> bool:
        return not (self.repeated or self.queued or self.snapshot)


def receive(
    database: Database,
    lines: Mapping[str, LineConfig],
    deliveries: Sequence[Delivery],
    now: datetime,
) -> list[Receipt]:
    """One commit for each line. When this returns, every delivery may be acknowledged."""
    by_line: dict[str, dict[int, _Arrival]] = defaultdict(dict)
    for number, delivery in enumerate(deliveries):
        line = delivery.line if re.fullmatch(LINE_NAME, delivery.line) else ""
        by_line[line][number] = _read(delivery, lines, database)
    receipts: dict[int, Receipt] = {}
    for line, arrivals in by_line.items():
        with database.write() as connection:
            judged = _judge_all(connection, line, lines.get(line), list(arrivals.values()), now)
            _record(connection, line, judged, now)
        for number, each in zip(arrivals, judged, strict=True):
            _log(line, each)
            verdict = each.verdict
            receipts[number] = Receipt(
                verdict.message_id, verdict.accepted, each.repeated, verdict.reply
            )
    return [receipts[number] for number in range(len(deliveries))]


def _read(delivery: Delivery, lines: Mapping[str, LineConfig], database: Database) -> _Arrival:
    parsed = within_encoding(parse_message(delivery.body, delivery.line, lines), database)
    if delivery.line != delivery.routing_key:
        parsed = only_a_request(parsed)
    delivery = replace(delivery, correlation_id=storable_label(delivery.correlation_id, database))
    digest = hashlib.sha256(delivery.body).digest()
    if isinstance(parsed, Refused):
        return _Arrival(delivery, parsed, parsed.message_id, parsed.type, digest, None)
    message = parsed.message
    content = bytes.fromhex(message.digest())
    return _Arrival(delivery, parsed, message.id, message.type, digest, content)


def _judge_all(
    connection: Connection,
    line: str,
    config: LineConfig | None,
    arrivals: Sequence[_Arrival],
    now: datetime,
) -> list[_Judged]:
    ledger = None
    if config is not None:
        sent = [each.parsed.message for each in arrivals if isinstance(each.parsed, Parsed)]
        ids = [order.id for each in sent if isinstance(each, OrdersSubmit) for order in each.orders]
        ledger = Ledger(connection, line, config, now, submitted_ids=ids)
    accepted = messages.accepted(
        connection, line, {each.message_id for each in arrivals if each.message_id}
    )
    rejected = messages.rejected(
        connection, line, {each.body_digest for each in arrivals if each.delivery.redelivered}
    )
    judged = []
    for arrival in arrivals:
        namesake = accepted.get(arrival.message_id or "")
        if namesake and _is_same(arrival, namesake):
            judged.append(_Judged(arrival, namesake, repeated=True))
        elif arrival.delivery.redelivered and arrival.body_digest in rejected:
            # Its sender was told that it had no effect. Later messages must not revive it.
            judged.append(_Judged(arrival, rejected[arrival.body_digest], repeated=True))
        else:
            judged.append(_judge(line, ledger, arrival, id_taken=namesake is not None))
            if judged[-1].verdict.accepted and arrival.message_id and judged[-1].leaves_record:
                accepted[arrival.message_id] = judged[-1].verdict
    if ledger:
        ledger.write_out()
    return judged


def _is_same(arrival: _Arrival, earlier: Verdict) -> bool:
    """The bytes count too: under a changed configuration they may no longer parse."""
    return (
        arrival.body_digest == earlier.body_digest
        or arrival.content_digest == earlier.content_digest
    )


def _judge(line: str, ledger: Ledger | None, arrival: _Arrival, id_taken: bool) -> _Judged:
    reply: MessageAccepted | MessageRejected
    answer = None
    try:
        if isinstance(arrival.parsed, Refused):
            raise InputError(*arrival.parsed.errors)
        message = arrival.parsed.message
        if id_taken:
            cause = f"{quote(message.id)} is the id of an earlier message with other content"
            raise InputError(Fault("id", cause))
        assert ledger is not None, "a message parses only for a configured line"
        if isinstance(message, SequenceRequest):
            answer = snapshot(ledger, message)
        elif message.dry_run and not arrival.delivery.on_a_copy:
            return _queue_dry_run(ledger, arrival, message.id)
        faults = arrival.parsed.warnings + take_effect(ledger, message)
        reply = MessageAccepted(line=line, message=message.id, warnings=faults)
    except InputError as error:
        faults = list(error.faults)
        reply = MessageRejected(line=line, message=arrival.message_id, errors=faults)
    verdict = Verdict(
        message_id=arrival.message_id,
        type=arrival.type,
        accepted=isinstance(reply, MessageAccepted),
        body_digest=arrival.body_digest,
        content_digest=arrival.content_digest,
        reply_id=reply.id,
        reply=reply.to_bytes(),
    )
    return _Judged(arrival, verdict, False, faults, snapshot=answer)


def _queue_dry_run(ledger: Ledger, arrival: _Arrival, message_id: str) -> _Judged:
    connection, line, delivery = ledger.write_out(), ledger.line.name, arrival.delivery
    if previews.count(connection, line) >= WAITING_DRY_RUNS:
        cause = f"{WAITING_DRY_RUNS} dry runs are waiting on this line; try again later"
        raise InputError(Fault("dry_run", cause))
    previews.add(
        connection, previews.Request(line, message_id, delivery.correlation_id, delivery.body)
    )
    verdict = Verdict(message_id, arrival.type, True, arrival.body_digest, None, "", b"")
    return _Judged(arrival, verdict, repeated=False, queued=True)


def _record(connection: Connection, line: str, judged: Sequence[_Judged], now: datetime) -> None:
    judged = [each for each in judged if not each.queued]
    new = [(each.verdict, each.arrival.delivery.body) for each in judged if each.leaves_record]
    messages.record(connection, line, new, now)
    replies = []
    for each in judged:
        verdict, delivery = each.verdict, each.arrival.delivery
        reply = outbox.Outgoing(line, _reply_type(verdict), verdict.reply_id, verdict.reply)
        if delivery.correlation_id:
            replies.append(replace(reply, correlation_id=delivery.correlation_id))
        elif not (each.repeated and verdict.accepted and delivery.redelivered):
            replies.append(reply)
        if plan := each.snapshot:
            label = delivery.correlation_id
            replies.append(outbox.Outgoing(line, plan.type, plan.id, plan.to_bytes(), label))
    outbox.add(connection, replies, now)


def _reply_type(verdict: Verdict) -> str:
    return "message.accepted" if verdict.accepted else "message.rejected"


def _log(line: str, judged: _Judged) -> None:
    verdict = judged.verdict
    facts = {"line": line, "message": verdict.message_id, "type": verdict.type}
    faults = [str(fault) for fault in judged.faults]
    if judged.repeated:
        log.info("message.repeated", **facts)
    elif judged.queued:
        log.info("message.queued", **facts)
    elif verdict.accepted:
        log.info("message.accepted", **facts, **({"warnings": faults} if faults else {}))
    else:
        log.warning("message.rejected", **facts, errors=faults)
