"""Dry runs have a thread and a solver process of their own, so that no real run waits for one."""

import os
import time
from contextlib import suppress

import structlog

from daemon import preview
from daemon.service.shared import Shared, now
from daemon.service.solver_process import SolverError, SolverProcess
from daemon.service.worker import Worker

log = structlog.get_logger()

POLL_SECONDS = 0.25
# Most plants try a few changes now and then, which is no reason to hold a solver's memory all day.
KEPT_WARM_SECONDS = 900.0
NICENESS = 5


class Previewer(Worker):
    def __init__(self, shared: Shared) -> None:
        super().__init__("solver")
        self._shared = shared
        self._process: SolverProcess | None = None
        self._used_at = 0.0

    def turn(self) -> None:
        shared = self._shared
        served = shared.lines
        configs = {line: config for line, config in shared.config.lines.items() if line in served}
        job = preview.next_preview(shared.database, configs, now()) if self.tried else None
        if job is None:
            if time.monotonic() > self._used_at + KEPT_WARM_SECONDS:
                self.drop()
            self.stopping.wait(POLL_SECONDS if self.tried else 0)
            return
        reply: preview.Reply | str
        try:
            reply = self._warm_process().preview(job)
        except (SolverError, OSError) as error:
            self.drop()
            reply = str(error) if isinstance(error, SolverError) else f"could not start: {error}"
        self._used_at = time.monotonic()
        if not self.stopping.is_set():
            preview.answer(shared.database, job.request, reply, now())
            shared.wake_senders()

    def stop(self) -> None:
        super().stop()
        if process := self._process:
            process.kill()

    def drop(self) -> None:
        if self._process:
            self._process.close()
        self._process = None

    def _warm_process(self) -> SolverProcess:
        if self._process is None or not self._process.alive:
            self.drop()
            self._process = SolverProcess(self._while_waiting)
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, self._process.pid, NICENESS)
            self._process.wait_until_warm()
            log.info("previewer.ready", pid=self._process.pid)
        return self._process

    def _while_waiting(self) -> None:
        self.beat()
        if self.stopping.is_set():
            self.stop()
