"""A warm solver in a process of its own, which may crash, hang or be killed at any time."""

import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

import structlog

from daemon.planning import Job, Result
from daemon.preview import PreviewJob, Reply
from daemon.service import child

log = structlog.get_logger()

WARM_UP_SECONDS = 900.0
GRACE_SECONDS = 10.0


class SolverError(Exception):
    """The process is gone. The text completes "the solver ..."."""

    def __init__(self, cause: str, best: Result | None) -> None:
        super().__init__(cause)
        self.best = best


class SolverProcess:
    """Linux kills it when the thread that made it ends, so that thread has to be its user."""

    def __init__(self, on_wait: Callable[[], None]) -> None:
        self._on_wait = on_wait
        ours, theirs = socket.socketpair()
        with ours, theirs:
            # A new interpreter, because a fork would copy our locks but not our threads.
            # -P: a folder named `solver` in the working directory is not ours.
            program = [sys.executable, "-P", "-m", child.__name__]
            self._process = subprocess.Popen(
                [*program, str(theirs.fileno()), str(os.getpid())],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                env=_environment(),
                start_new_session=True,
            )
            self._pipe: Connection[Any, Any] = Connection(ours.detach())

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def wait_until_warm(self) -> None:
        self._exchange(None, WARM_UP_SECONDS)

    def run(self, job: Job, threads: int) -> Result:
        result: Result = self._exchange((job, threads), 1.1 * job.seconds + GRACE_SECONDS)
        return result

    def preview(self, job: PreviewJob) -> Reply:
        reply: Reply = self._exchange((job, 1), 1.1 * job.seconds + GRACE_SECONDS)
        return reply

    def kill(self) -> None:
        """Safe from any thread."""
        self._process.kill()

    def close(self) -> None:
        self.kill()
        self._process.wait()
        self._pipe.close()

    def _exchange(self, request: object, seconds: float) -> Any:
        best = None
        overdue = threading.Event()

        def give_up() -> None:
            overdue.set()
            self.kill()

        # A timer, because a stopped process can also block us in the middle of a send or receive.
        timer = threading.Timer(seconds, give_up)
        timer.daemon = True
        timer.start()
        try:
            if request is not None:
                self._pipe.send(request)
            while True:
                self._on_wait()
                if not self._pipe.poll(0.25):
                    continue
                kind, value = self._pipe.recv()
                if kind == "done":
                    return value
                if kind == "better":
                    best = value
                    log.debug("run.improved", pid=self.pid)
                else:
                    log.error("solver.raised", pid=self.pid, exception=value)
        except (EOFError, OSError):
            cause = f"hung, and was killed after {seconds:.0f} s"
            raise SolverError(cause if overdue.is_set() else self._end(), best) from None
        finally:
            timer.cancel()

    def _end(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        status = self._process.returncode
        if status == child.OUT_OF_MEMORY:
            return "ran out of memory"
        if status == -signal.SIGKILL:
            return "was killed, perhaps for lack of memory"
        if status is not None and status < 0:
            return f"crashed ({signal.strsignal(-status)})"
        return f"crashed (exit status {status})"


def _environment() -> dict[str, str]:
    """Ours without the servers' secrets and systemd's sockets."""
    private = ("TAKTLINE_", "NOTIFY_SOCKET", "WATCHDOG_", "CREDENTIALS_", "PGPASSWORD")
    return {name: value for name, value in os.environ.items() if not name.startswith(private)}
