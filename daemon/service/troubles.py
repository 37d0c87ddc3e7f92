"""Faults that a worker works around, each with the line that it concerns."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager

from daemon.broker.errors import ClashError, RefusedError


class Troubles:
    """One thread writes it, and any may read it. The line "" stands for every line."""

    def __init__(self, is_ready: Callable[[], bool] = lambda: True) -> None:
        self._is_ready = is_ready
        self._by_step: dict[str, tuple[str, str]] = {}

    def __contains__(self, step: str) -> bool:
        return step in self._by_step

    def note(self, step: str, line: str, cause: str) -> None:
        self._by_step[step] = line, cause

    def clear(self, step: str) -> None:
        self._by_step.pop(step, None)

    def keep_only(self, lines: Collection[str]) -> None:
        for step, (line, _) in list(self._by_step.items()):
            if line and line not in lines:
                self.clear(step)

    @contextmanager
    def guard(self, step: str, line: str) -> Iterator[None]:
        """Note the broker's refusal of a step, and go on."""
        try:
            yield
        except RefusedError as error:
            # At the start it may be another program's queue, and somebody is there to be told.
            if isinstance(error, ClashError) and not self._is_ready():
                raise
            self.note(step, line, str(error))
        else:
            self.clear(step)

    def text(self, line: str | None = None) -> str | None:
        """All of them, or those that concern this line."""
        found = self._by_step.copy().values()
        return "; ".join(cause for of, cause in found if line is None or of in ("", line)) or None
