"""Keeping this daemon's share of the lines."""

import time
from contextlib import suppress

import structlog

from daemon.service.shared import Shared
from daemon.service.worker import Worker
from storage import leases
from storage.errors import DatabaseUnavailableError

log = structlog.get_logger()

RENEW_SECONDS = 2.0
# We stop serving a line a little before another daemon may take it.
TRUSTED_SECONDS = leases.LIFETIME.total_seconds() - 3


class LeaseKeeper(Worker):
    def __init__(self, shared: Shared) -> None:
        super().__init__("database")
        self._shared = shared
        self._renewed_at = -RENEW_SECONDS
        self._asked_for: set[str] = set()

    def turn(self) -> None:
        shared = self._shared
        wanted, started = set(shared.config.lines), time.monotonic()
        if wanted == self._asked_for and started < self._renewed_at + RENEW_SECONDS:
            self.stopping.wait(0.2)
            return
        failures = {line: error for (line, _), error in shared.failures.copy().items()}
        held = frozenset(leases.renew(shared.database, wanted, failures))
        for line in sorted(held - shared.leased):
            log.info("lease.taken", line=line)
        for line in sorted(shared.leased - held):
            log.info("lease.lost", line=line)
        shared.leased, shared.leased_until = held, started + TRUSTED_SECONDS
        self._renewed_at, self._asked_for = started, wanted

    def drop(self) -> None:
        if self.stopping.is_set():
            with suppress(DatabaseUnavailableError):
                leases.resign(self._shared.database)
