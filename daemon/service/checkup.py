"""Whether broker, database and each line are well, as seen from outside the daemon."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

from daemon.broker.connection import Link, QueueState
from daemon.broker.errors import BrokerError
from daemon.broker.topology import Topology
from daemon.config import Config
from daemon.text import counted
from migrations import open_database
from storage.errors import StorageError
from storage.status import LineStatus, line_status

LONGEST_IN_OUTBOX = timedelta(seconds=60)


@dataclass
class Finding:
    name: str
    problems: list[str] = field(default_factory=list)
    figures: dict[str, object] = field(default_factory=dict)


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
    try:
        with Link(config.broker, "status") as link:
            queues = {name: link.queue_state(name) for name in topology.queues(config.lines)}
    except BrokerError as error:
        broker.problems.append(str(error))
    if (dead := queues.get(topology.dead)) and dead.messages:
        broker.problems.append(f"{topology.dead} holds {counted(dead.messages, 'message')}")
    try:
        with open_database(config.database.url.get_secret_value()) as opened:
            statuses = {line: line_status(opened, line) for line in config.lines}
    except StorageError as error:
        database.problems.append(str(error))
    lines = [Finding(line) for line in config.lines]
    for line in lines:
        _judge_state(line, statuses.get(line.name))
        _judge_queues(line, topology, queues)
    return Checkup(broker, database, lines)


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
