"""Whether broker, database and each line are well, as seen from outside the daemon."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

from daemon.broker.connection import Link, QueueState
from daemon.broker.errors import BrokerError
from daemon.broker.topology import Topology
from daemon.config import Config
from daemon.planning.lateness import status_with_lateness
from daemon.text import counted
from migrations import open_database
from storage import condition, queries
from storage.database import Database
from storage.errors import StorageError
from storage.status import LineStatus

LONGEST_IN_OUTBOX = timedelta(seconds=60)
# Time for a consumer to restart, or to come round if it polls.
LONGEST_UNREAD = timedelta(seconds=30)


@dataclass
class Finding:
    name: str
    problems: list[str] = field(default_factory=list)
    figures: dict[str, object] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    """Worth a look, but no reason to call it unwell."""


@dataclass
class Checkup:
    broker: Finding
    database: Finding
    lines: list[Finding]

    @property
    def well(self) -> bool:
        return not any(each.problems for each in (self.broker, self.database, *self.lines))


def check_up(config: Config) -> Checkup:
    topology = Topology(config.broker.prefix)
    broker, database = Finding(config.broker.safe_url), Finding(config.database.safe_url)
    queues: dict[str, QueueState | None] = {}
    statuses: dict[str, LineStatus] = {}
    untaken_since: dict[str, datetime | None] = {}
    try:
        with Link(config.broker, "status") as link:
            queues = {name: link.queue_state(name) for name in topology.queues(config.lines)}
    except BrokerError as error:
        broker.problems.append(str(error))
    if (dead := queues.get(topology.dead)) and dead.messages:
        broker.problems.append(f"{topology.dead} holds {counted(dead.messages, 'message')}")
    try:
        with open_database(config.database.url.get_secret_value()) as opened:
            database.problems += condition.obstacles(opened)
            database.warnings += filter(None, [condition.encoding_advice(opened)])
            statuses = {
                line: status_with_lateness(opened, line, settings, datetime.now(UTC))
                for line, settings in config.lines.items()
            }
            for name, status in statuses.items():
                queue = queues.get(topology.sequences(name))
                untaken_since[name] = _untaken_since(opened, status, queue)
    except StorageError as error:
        database.problems.append(str(error))
    lines = [Finding(line) for line in config.lines]
    for line in lines:
        _judge_state(line, statuses.get(line.name))
        _judge_queues(line, topology, queues)
        if queue := queues.get(name := topology.sequences(line.name)):
            since = untaken_since.get(line.name) if config.broker.expect_consumers else None
            _judge_consumers(line, name, queue, since)
    return Checkup(broker, database, lines)


def _untaken_since(
    database: Database, status: LineStatus, queue: QueueState | None
) -> datetime | None:
    """The broker tells only how many revisions wait, and those are the latest."""
    if not queue or not queue.messages:
        return None
    oldest = queries.revision(database, status.line, max(1, status.revision - queue.messages + 1))
    return oldest.published_at if oldest else None


def _judge_consumers(line: Finding, name: str, queue: QueueState, since: datetime | None) -> None:
    line.figures["consumers"] = queue.consumers
    if queue.consumers > 1:
        line.problems.append(f"{queue.consumers} consumers read {name}, so each misses revisions")
    elif not queue.consumers and since and datetime.now(UTC) - since > LONGEST_UNREAD:
        waiting = counted(queue.messages, "revision")
        line.problems.append(f"nobody reads {name}, which holds {waiting}")
    elif not queue.consumers:
        line.warnings.append(f"nobody reads {name}")


def _judge_state(line: Finding, status: LineStatus | None) -> None:
    if status is None:
        line.problems.append("its state cannot be read")
        return
    line.figures |= {
        "daemon": status.owner,
        "revision": status.revision,
        "progress": status.progress,
        "planned_to": status.planned_end,
        "open_units": status.open_units,
        "late_orders": status.late_orders,
        "oldest_open_at": status.oldest_open_at and status.oldest_open_at.isoformat(),
        "outbox": status.unsent,
        "rejected": status.rejected,
    }
    if status.owner is None:
        line.problems.append("no daemon serves it")
    if status.blocked:
        line.problems.append(f"blocked: {status.blocked}")
    if status.failure:
        line.problems.append(f"planning fails with {status.failure}: see the daemon's log")
    if status.trouble:
        line.problems.append(status.trouble)
    since = status.oldest_unsent_at
    if since and datetime.now(UTC) - since > LONGEST_IN_OUTBOX:
        line.problems.append(f"its outbox has waited since {since:%Y-%m-%d %H:%M:%S} UTC")


def _judge_queues(line: Finding, topology: Topology, queues: dict[str, QueueState | None]) -> None:
    if not queues:
        line.problems.append("its queues cannot be reached")
        return
    intake, sequences = topology.intake(line.name), topology.sequences(line.name)
    for figure, name in (("queued_in", intake), ("queued_out", sequences)):
        if (state := queues[name]) is None:
            line.problems.append(f"the queue {name} does not exist")
            continue
        line.figures[figure] = state.messages
        if name == intake and not state.consumers:
            line.problems.append(f"nobody reads {name}")
