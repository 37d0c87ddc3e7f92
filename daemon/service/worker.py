"""A thread that does one thing over and over, and outlasts what goes wrong with it."""

import random
import threading
import time
from abc import ABC, abstractmethod

import structlog

from daemon.broker.errors import BrokerError, BrokerSetupError
from daemon.service.troubles import Troubles
from storage.errors import DatabaseUnavailableError, StorageError

log = structlog.get_logger()

FIRST_PAUSE = 0.2
LONGEST_PAUSE = 5.0


class Worker(ABC):
    stalled_seconds = 90.0

    def __init__(self, part: str, troubles: Troubles | None = None) -> None:
        self.part = part
        self.turned_at = time.monotonic()
        self.tried = False
        """Its first turn is over, whether that went well or not."""
        self.trouble: str | None = None
        self.troubles = troubles or Troubles()
        """Those that its turns work around."""
        self.setup_fault: Exception | None = None
        """It ends a start. Later it may pass, and the lines must not all stop for it."""
        self._turn_failed = False
        self.stopping = threading.Event()
        # A thread that is stuck in a system call must not hold up the exit.
        self._thread = threading.Thread(target=self._run, name=part, daemon=True)

    @abstractmethod
    def turn(self) -> str | None:
        """Do a little work, or wait briefly for some. Return what is wrong, if anything."""

    def drop(self) -> None:  # noqa: B027
        """Let go of connections and processes, after an error and at the end."""

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self.stopping.set()

    def join(self, seconds: float) -> bool:
        self._thread.join(max(0.0, seconds))
        return not self._thread.is_alive()

    def beat(self) -> None:
        """Show the watchdog that this loop still turns."""
        self.turned_at = time.monotonic()

    @property
    def problem(self) -> str | None:
        silence = time.monotonic() - self.turned_at
        return f"stuck for {silence:.0f} s" if silence > self.stalled_seconds else self.trouble

    def problem_of(self, line: str) -> str | None:
        return self.trouble if self._turn_failed else self.troubles.text(line)

    def _run(self) -> None:
        pause = FIRST_PAUSE
        while not self.stopping.is_set():
            went_well = self._guarded_turn()
            self.tried, self._turn_failed = True, not went_well
            self.beat()
            if went_well:
                pause = FIRST_PAUSE
            else:
                # The jitter keeps several daemons from returning to a server all at once.
                self.stopping.wait(pause * random.uniform(0.5, 1.0))
                pause = min(2 * pause, LONGEST_PAUSE)
        self.drop()

    def _guarded_turn(self) -> bool:
        try:
            self._report(self.turn())
        except DatabaseUnavailableError as error:
            self._report(str(error))
        except (BrokerSetupError, StorageError) as error:
            self.setup_fault = error
            self._report(str(error))
            self.drop()
        except BrokerError as error:
            self._report(str(error))
            self.drop()
        except Exception as error:
            self._report(f"internal error: {error!r}", traceback=True)
            self.drop()
        else:
            return True
        return False

    def _report(self, trouble: str | None, traceback: bool = False) -> None:
        """Log changes only: an outage of a day is a few lines."""
        if trouble != self.trouble and not self.stopping.is_set():
            if trouble is None:
                log.info("worker.recovered", part=self.part)
            else:
                log.warning("worker.troubled", part=self.part, cause=trouble, exc_info=traceback)
        self.trouble = trouble
