"""What private servers have in common."""

import signal
import tempfile
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Self

from daemon.demo.child import Child


class PrivateServer(ABC):
    """Use it in a `with` block. Ports and data stay the same over `stop`, `kill` and `start`."""

    def __init__(self, name: str, shutdown: signal.Signals) -> None:
        self._temporary = tempfile.TemporaryDirectory(prefix=f"taktline-{name}-")
        self.folder = Path(self._temporary.name)
        self._shutdown = shutdown
        self._child: Child | None = None

    @abstractmethod
    def launch(self) -> Child: ...

    @abstractmethod
    def answers(self) -> bool: ...

    @property
    def pid(self) -> int | None:
        return self._child.pid if self._child and self._child.running else None

    def start(self) -> None:
        """Return once it takes connections. A running server is left alone."""
        if self.pid is None:
            self.kill()
            self._child = self.launch()
            self._child.wait_until(self.answers)

    def stop(self) -> None:
        if self._child:
            self._child.stop(self._shutdown)
            self._child = None

    def kill(self) -> None:
        """End it as a crash would: the next start has to recover."""
        if self._child:
            self._child.kill()
            self._child = None

    def restart(self) -> None:
        self.stop()
        self.start()

    def close(self) -> None:
        self.kill()
        self._temporary.cleanup()

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
