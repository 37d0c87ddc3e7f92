"""A server process that cannot outlive this one."""

import os
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from daemon.demo.packages import UnavailableError

# The system closes our end of the pipe however we die, even by SIGKILL. A watcher in the
# server's process group waits for that, then signals the group.
_TETHER = 'exec 3<&0 </dev/null; (read -r _ <&3; kill -s "$0" 0) & exec "$@" 3<&-'


def free_ports(count: int) -> list[int]:
    """Distinct loopback ports that nothing listens on now."""
    with ExitStack() as stack:
        held = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [listener.getsockname()[1] for listener in held]


def listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Child:
    def __init__(
        self,
        command: Sequence[str | Path],
        *,
        log: Path,
        environment: Mapping[str, str],
        fatal: signal.Signals = signal.SIGKILL,
        user: int | None = None,
    ) -> None:
        self.log = log
        self._name = Path(command[0]).name
        self._fatal = fatal
        with log.open("ab") as output:
            self._process = subprocess.Popen(
                ["/bin/sh", "-c", _TETHER, fatal.name.removeprefix("SIG"), *command],
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=subprocess.STDOUT,
                cwd=log.parent,
                env=environment,
                user=user,
                start_new_session=True,
            )

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def wait_until(self, ready: Callable[[], bool], seconds: float = 120) -> None:
        deadline = time.monotonic() + seconds
        while not ready():
            if not self.running or time.monotonic() > deadline:
                self.kill()
                last_words = self.log.read_text(errors="replace").strip()[-1500:]
                raise UnavailableError(f"{self._name} did not start:\n{last_words}")
            time.sleep(0.1)

    def stop(self, request: signal.Signals = signal.SIGTERM, seconds: float = 30) -> None:
        """Ask it to shut down, and kill it if it does not."""
        self._process.send_signal(request)
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(seconds)
        self.kill()

    def kill(self) -> None:
        if self.running:
            os.killpg(self.pid, self._fatal)
            os.killpg(self.pid, signal.SIGCONT)
        self._process.communicate()
