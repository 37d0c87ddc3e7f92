"""Whose turn it is: lines take turns at the solvers, so that none starves another."""

import threading
import time
from collections.abc import Collection

# Under a flood of small messages, looking for work after each one would slow the intake.
_SHORTEST_REST = 0.05


class Turns:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._due: dict[str, float] = {}
        self._not_before: dict[str, float] = {}
        self._taken: set[str] = set()

    def take(self, lines: Collection[str], timeout: float) -> str | None:
        """The free line that has been due for longest. Nobody else gets it until `give_back`."""
        deadline = time.monotonic() + timeout
        with self._changed:
            while True:
                now = time.monotonic()
                free = [
                    (self._due.get(line, 0.0), line) for line in lines if line not in self._taken
                ]
                due, line = min(free, default=(deadline + 1, ""))
                if due <= now:
                    self._taken.add(line)
                    self._due[line] = float("inf")
                    return line
                if now >= deadline:
                    return None
                self._changed.wait(min(due, deadline) - now)

    def give_back(self, line: str, rest: float) -> None:
        """The line is due again after `rest` seconds, or sooner if something happens on it."""
        with self._changed:
            now = time.monotonic()
            self._taken.remove(line)
            self._not_before[line] = now + min(rest, _SHORTEST_REST)
            self._due[line] = max(self._not_before[line], min(self._due[line], now + rest))
            self._changed.notify_all()

    def nudge(self, line: str) -> None:
        """Something has happened on the line, perhaps just after its taker looked."""
        with self._changed:
            soon = max(time.monotonic(), self._not_before.get(line, 0.0))
            if soon < self._due.get(line, 0.0):
                self._due[line] = soon
                self._changed.notify_all()
