"""The main thread: it starts the workers, answers signals and systemd, and never blocks."""

import signal
import time
from collections.abc import Callable
from queue import Empty, SimpleQueue

import structlog

from daemon.broker.parameters import parameters
from daemon.config import Config
from daemon.service.copier import Copier
from daemon.service.endpoint import Endpoint
from daemon.service.intake import Intake
from daemon.service.leases import LeaseKeeper
from daemon.service.metrics import Metrics, StateCollector
from daemon.service.oversight import Oversight
from daemon.service.planner import CORES, Planner
from daemon.service.previewer import Previewer
from daemon.service.relay import Relay
from daemon.service.reloader import Reloader
from daemon.service.shared import Shared, now
from daemon.service.systemd import Watchdog, notify
from daemon.service.worker import Worker
from migrations import open_database
from storage.condition import encoding_advice
from storage.database import Database

log = structlog.get_logger()

STOP_SECONDS = 3.0
# Up to this many lines never wait for each other, even where they have to share cores.
MOST_SOLVERS = max(4, CORES)


class _StopRequested(Exception):  # noqa: N818
    pass


class _Opener(Worker):
    """Waits for a database that is not up yet."""

    def __init__(self, url: str) -> None:
        super().__init__("database")
        self._url = url
        self._opened: Database | None = None
        self.database: Database | None = None

    def turn(self) -> None:
        self._opened = self._opened or open_database(self._url, upgrade=True, exclusive=True)
        if advice := encoding_advice(self._opened):
            log.warning("database.narrow_encoding", cause=advice)
        self.database = self._opened
        self.stop()


class Supervisor:
    def __init__(self, load: Callable[[], Config], signals: SimpleQueue[int]) -> None:
        self._load = load
        self._signals = signals
        self._workers: list[Worker] = []
        self._oversight = Oversight(self._workers)
        self._watchdog = Watchdog()
        self._reload_wanted = False
        self._status = ""

    def run(self) -> None:
        """Serve until SIGTERM or SIGINT. A fault in the set-up is raised."""
        config = self._load()
        # Unusable certificates should show before the database is touched.
        parameters(config.broker, "check")
        log.info(
            "service.starting",
            broker=config.broker.safe_url,
            database=config.database.safe_url,
            lines=list(config.lines),
        )
        metrics = Metrics()
        # Before the database is waited for, so that /health can say why it takes so long.
        if (port := config.metrics.port) is not None:
            oversight = self._oversight
            metrics.registry.register(StateCollector(oversight.problems, oversight.statuses, now))
            metrics.registry.register(oversight)
            Endpoint(
                config.metrics.host, port, metrics.registry, oversight.problems, oversight.warnings
            )
        database = None
        try:
            database = self._open(config)
            self._serve(Shared(config, database, metrics))
        except _StopRequested:
            pass
        finally:
            if self._stop_workers() and database:
                database.close()
            log.info("service.stopped")

    def _open(self, config: Config) -> Database:
        opener = _Opener(config.database.url.get_secret_value())
        self._start(opener)
        while opener.database is None:
            self._tick(0.02)
        return opener.database

    def _serve(self, shared: Shared) -> None:
        self._oversight.shared = shared
        messengers = Intake(shared), Relay(shared), Copier(shared)
        keeper = LeaseKeeper(shared, messengers)
        keeper.start()
        # In one step, so that /health never finds no part and calls that well.
        self._workers[:] = [keeper]
        self._fit_to_lines(shared)
        while not keeper.tried:
            self._tick(0.02)
        reloader = Reloader(shared, self._load)
        self._start(*messengers, Planner(shared, "repair"), reloader)
        self._start(Previewer(shared))
        # An absent broker does not hold up readiness: systemd would only kill and restart us.
        while not all(worker.tried for worker in self._workers):
            self._tick(0.02)
        self._tick(0)
        shared.ready = True
        notify(READY=1)
        log.info("service.ready", lines=shared.lines, owner=shared.database.owner)
        while True:
            if self._reload_wanted:
                self._reload_wanted = False
                reloader.requested.set()
            self._tick(0.2)
            self._fit_to_lines(shared)

    def _fit_to_lines(self, shared: Shared) -> None:
        lines = shared.config.lines
        for line in ("", *lines):
            shared.metrics.announce(line)
        running = sum(
            isinstance(each, Planner) and each.lane == "horizon" for each in self._workers
        )
        missing = min(len(lines), MOST_SOLVERS) - running
        self._start(*(Planner(shared, "horizon") for _ in range(missing)))

    def _start(self, *workers: Worker) -> None:
        for worker in workers:
            worker.start()
            self._workers.append(worker)

    def _tick(self, seconds: float) -> None:
        try:
            received = self._signals.get(timeout=seconds)
        except Empty:
            pass
        else:
            if received != signal.SIGHUP:
                log.info("service.stopping", signal=signal.Signals(received).name)
                raise _StopRequested
            self._reload_wanted = True
        for worker in self._workers:
            if worker.setup_fault and not self._oversight.ready:
                raise worker.setup_fault
        self._watchdog.feed(worker.turned_at for worker in self._workers)
        found = [*self._oversight.problems().items(), *self._oversight.warnings().items()]
        status = "; ".join(f"{part}: {text}" for part, text in found if text)
        if status != self._status:
            self._status = status
            notify(STATUS=status or "serving")

    def _stop_workers(self) -> bool:
        """False if one is stuck. Leaving it behind is as safe as being killed."""
        notify(STOPPING=1)
        deadline = time.monotonic() + STOP_SECONDS
        for worker in self._workers:
            worker.stop()
        ended = [worker.join(deadline - time.monotonic()) for worker in self._workers]
        return all(ended)
