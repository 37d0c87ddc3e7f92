"""`taktline run` as a real process, with its log."""

import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

from tests.support.waiting import eventually

ROOT = Path(__file__).parents[2]
TAKTLINE = (sys.executable, "-c", "from daemon.cli import main; main()")
# The first start on a machine compiles the solver.
START_SECONDS = 600


def is_running(pid):
    """An orphan stays a zombie where no init process collects it."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


class DaemonProcess:
    def __init__(self, config, program=TAKTLINE, environment=None):
        self.log = []
        """Standard error, line by line."""
        self._events = []
        self._process = subprocess.Popen(
            [*program, "run", "--config", str(config), "--log-level", "debug"],
            stderr=subprocess.PIPE,
            text=True,
            cwd=ROOT,
            env=os.environ | (environment or {}),
        )
        self.pid = self._process.pid
        self._reader = threading.Thread(target=self._read_log, daemon=True)
        self._reader.start()

    @property
    def running(self):
        return self._process.poll() is None

    @property
    def lines(self):
        """Those that it holds now, by its own account."""
        changes = [
            event["line"] for event in self.events("lease.taken") + self.events("lease.lost")
        ]
        return {line for line in changes if changes.count(line) % 2}

    def events(self, name, **fields):
        wanted = {"event": name, **fields}.items()
        return [event for event in list(self._events) if wanted <= event.items()]

    def wait_for(self, name, count=1, seconds=120, **fields):
        """The `count`th log event with this name and these fields."""

        def found():
            ended = not self._reader.is_alive()
            matches = self.events(name, **fields)[count - 1 :]
            assert matches or not ended, f"ended without {name}:\n{''.join(self.log[-20:])}"
            return matches

        return eventually(found, seconds, f"the event {name} {fields}")[0]

    def wait_until_ready(self):
        self.wait_for("service.ready", seconds=START_SECONDS)
        return self

    def is_well(self, part):
        news = [event["event"] for event in list(self._events) if event.get("part") == part]
        return news[-1:] != ["worker.troubled"]

    def solvers(self):
        """The ids of its child processes, warm or not."""
        found = []
        for path in Path("/proc").glob("[0-9]*/stat"):
            try:
                parent = path.read_text().rpartition(")")[2].split()[1]
            except OSError:
                continue
            if int(parent) == self.pid:
                found.append(int(path.parent.name))
        return found

    def stop_solvers(self):
        """Freeze those for horizons, so that their next jobs last as long as a test likes."""
        solvers = [event["pid"] for event in self.events("solver.ready", lane="horizon")]
        for solver in solvers:
            os.kill(solver, signal.SIGSTOP)
        return solvers

    def signal(self, number):
        self._process.send_signal(number)

    def wait(self, seconds=START_SECONDS):
        """The exit status. Solvers share the log's pipe, so its end shows that all are gone."""
        status = self._process.wait(seconds)
        self._reader.join(30)
        assert not self._reader.is_alive(), "a solver process outlived the daemon"
        return status

    def stop(self):
        self.signal(signal.SIGTERM)
        return self.wait(60)

    def kill(self):
        self._process.kill()
        self.wait()

    def _read_log(self):
        with self._process.stderr as lines:
            for line in lines:
                self.log.append(line)
                if line.startswith("{") and line.endswith("}\n"):
                    self._events.append(json.loads(line))
