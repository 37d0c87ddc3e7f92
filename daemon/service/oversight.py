"""How the running daemon is, as /health, /metrics and systemd are told."""

from collections.abc import Iterator, Sequence

from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from daemon.logs import redact
from daemon.planning.lateness import status_with_lateness
from daemon.service.intake import Intake
from daemon.service.relay import Relay
from daemon.service.reloader import Reloader
from daemon.service.shared import Shared, now
from daemon.service.worker import Worker
from daemon.text import counted
from storage.errors import DatabaseUnavailableError
from storage.status import LineStatus


class Oversight(Collector):
    """Any thread may ask it."""

    def __init__(self, workers: Sequence[Worker]) -> None:
        self.shared: Shared | None = None
        """None until the database is open."""
        self._workers = workers

    @property
    def ready(self) -> bool:
        return self.shared is not None and self.shared.ready

    def problems(self) -> dict[str, str | None]:
        """For each part of the service what is wrong with it, or None."""
        found = {"database": self.shared.database.hanging_commit() if self.shared else None}
        for worker in list(self._workers):
            problem = worker.problem or (None if worker.tried or self.ready else "starting")
            found[worker.part] = found.get(worker.part) or (problem and redact(problem))
        if not self.ready and not any(found.values()):
            found["solver" if self.shared else "database"] = "starting"
        return found

    def warnings(self) -> dict[str, str]:
        """What somebody should look at, but no restart would mend."""
        found = {}
        for worker in list(self._workers):
            if isinstance(worker, Reloader) and worker.refusal:
                found["reload"] = f"the old settings stay: {worker.refusal}"
            elif isinstance(worker, Intake) and (dead := worker.dead_messages):
                found["intake"] = f"the dead queue holds {counted(dead, 'message')}"
        return found

    def statuses(self) -> list[LineStatus]:
        # Asking a database that hangs would cost the scrape that has to report it.
        if self.shared is None or not self.shared.in_touch:
            return []
        try:
            return [
                status_with_lateness(self.shared.database, line, config, now())
                for line, config in self.shared.config.lines.items()
            ]
        except DatabaseUnavailableError:
            return []

    def collect(self) -> Iterator[GaugeMetricFamily]:
        """The figures that the workers keep. One that is not known just now is left out."""
        waiting = _gauge("sequences_waiting", "Revisions that no consumer has taken.", "line")
        consumers = _gauge("sequences_consumers", "Consumers of the sequences queue.", "line")
        dead = _gauge("dead_messages", "Messages in the dead queue.")
        refused = _gauge("config_refused", "1 if the last reload was refused.")
        for worker in list(self._workers):
            if isinstance(worker, Relay):
                for line, queue in worker.queues.items():
                    waiting.add_metric([line], queue.messages)
                    consumers.add_metric([line], queue.consumers)
            elif isinstance(worker, Intake) and (count := worker.dead_messages) is not None:
                dead.add_metric([], count)
            elif isinstance(worker, Reloader):
                refused.add_metric([], worker.refusal is not None)
        yield from (waiting, consumers, dead, refused)


def _gauge(name: str, meaning: str, *labels: str) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"taktline_{name}", meaning, labels=labels)
