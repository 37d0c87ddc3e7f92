"""Applying a changed configuration file to the running daemon."""

import threading
import time
from collections.abc import Callable

import structlog

from daemon.broker.connection import Link
from daemon.broker.errors import BrokerError, ClashError
from daemon.config import Config
from daemon.errors import InputError
from daemon.logs import redact
from daemon.service.shared import Shared
from daemon.service.systemd import notify
from daemon.service.verdicts import leave_verdict
from daemon.service.worker import Worker

log = structlog.get_logger()


class Reloader(Worker):
    """A thread of its own, because it asks the broker, and a stop must not wait for that."""

    def __init__(self, shared: Shared, load: Callable[[], Config]) -> None:
        super().__init__("reload")
        self.requested = threading.Event()
        self.refusal: str | None = None
        """Why the file on disk is not the configuration in force."""
        self._shared = shared
        self._load = load

    def turn(self) -> None:
        if not self.requested.wait(0.25):
            return
        self.requested.clear()
        notify(RELOADING=1, MONOTONIC_USEC=time.monotonic_ns() // 1000)
        started, refusal = time.monotonic(), "internal error: see the daemon's log"
        try:
            self._apply(self._load())
            refusal = ""
        except (InputError, ClashError) as error:
            refusal = redact(str(error))
            log.error("config.refused", cause=refusal)
        finally:
            self.refusal = refusal or None
            leave_verdict(started, self.refusal)
            notify(READY=1)

    def _apply(self, new: Config) -> None:
        old = self._shared.config
        added = sorted(new.lines.keys() - old.lines.keys())
        if added:
            self._try_queues(added)
        self._shared.config = old.model_copy(update={"lines": new.lines})
        for line in new.lines:
            self._shared.changed(line)
        fixed = ("broker", "database", "metrics")
        if ignored := [name for name in fixed if getattr(old, name) != getattr(new, name)]:
            log.warning("config.needs_restart", sections=ignored)
        log.info(
            "config.reloaded",
            added=added,
            removed=sorted(old.lines.keys() - new.lines.keys()),
            changed=[name for name, line in old.lines.items() if new.lines.get(name, line) != line],
        )

    def _try_queues(self, lines: list[str]) -> None:
        """A new line whose queues clash with existing ones must not stop the running lines."""
        topology = self._shared.topology
        try:
            with Link(self._shared.config.broker, "reload") as link:
                for line in lines:
                    # A missing one is left to the relay, which then sends its revisions again.
                    if link.queue_state(topology.sequences(line)):
                        topology.declare_sequences(link, line)
                topology.declare_inbound(link, lines)
        except ClashError:
            raise
        except BrokerError as error:
            log.warning("config.queues_unchecked", cause=str(error))
