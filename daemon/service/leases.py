"""Keeping this daemon's share of the lines."""

import time
from collections.abc import Sequence
from contextlib import suppress

import structlog

from daemon.logs import redact
from daemon.service.shared import Shared
from daemon.service.worker import Worker
from daemon.text import printable
from storage import leases
from storage.errors import DatabaseUnavailableError

log = structlog.get_logger()

RENEW_SECONDS = 2.0
# We stop serving a line a little before another daemon may take it.
TRUSTED_SECONDS = leases.LIFETIME.total_seconds() - 3


class LeaseKeeper(Worker):
    # Its turns are a few short statements, so it is the first to show a server that hangs.
    stalled_seconds = TRUSTED_SECONDS

    def __init__(self, shared: Shared, messengers: Sequence[Worker]) -> None:
        """What troubles the `messengers` is reported with the leases, for `taktline status`."""
        super().__init__("database")
        self._messengers = messengers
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
        held = frozenset(leases.renew(shared.database, wanted, failures | self._troubles()))
        for line in sorted(held - shared.leased):
            log.info("lease.taken", line=line)
        for line in sorted(shared.leased - held):
            log.info("lease.lost", line=line)
        shared.leased, shared.leased_until = held, started + TRUSTED_SECONDS
        self._renewed_at, self._asked_for = started, wanted

    def _troubles(self) -> dict[str, str]:
        found = {}
        for line in self._shared.leased:
            causes = dict.fromkeys(
                filter(None, (each.problem_of(line) for each in self._messengers))
            )
            if causes:
                # In ASCII, which a database of any encoding stores.
                text = printable(redact("; ".join(causes))).encode("ascii", "backslashreplace")
                found[leases.TROUBLES_OF.format(line)] = text.decode()
        return found

    def drop(self) -> None:
        if self.stopping.is_set():
            with suppress(DatabaseUnavailableError):
                leases.resign(self._shared.database)
