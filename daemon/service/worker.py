"""A thread that does one thing over and over, and outlasts what goes wrong with it."""

import random
import threading
import time
from abc import ABC, abstractmethod

import structlog

from daemon.broker.errors import BrokerError, BrokerSetupError
from storage.errors import DatabaseUnavailableError, StorageError

log = structlog.get_logger()

FIRST_PAUSE = 0.2
LONGEST_PAUSE = 5.0
STALLED_SECONDS = 90.0


class Worker(ABC):
    def __init__(self, part: str) -> None:
        self.part = part
        self.turned_at = time.monotonic()
        self.tried = False
        """Its first turn is over, whether that went well or not."""
        self.trouble: str | None = None
        self.fatal: Exception | None = None
        """A fault in the set-up, for which the whole service has to stop."""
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
        return f"stuck for {silence:.0f} s" if silence > STALLED_SECONDS else self.trouble

    def _run(self) -> None:
        pause = FIRST_PAUSE
        while not self.stopping.is_set() and self.fatal is None:
            went_well = self._guarded_turn()
            self.tried = True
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
            self.fatal = error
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
