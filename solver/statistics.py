"""Which methods a run used, and what each did."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field

Figure = bool | int | float


@dataclass(frozen=True)
class Method:
    name: str
    figures: Mapping[str, Figure] = field(default_factory=dict, hash=False)


class Statistics:
    """Shared by all workers of a run. Methods are listed in the order of their first entry."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._figures: dict[str, dict[str, Figure]] = {}

    def add(self, method: str, **amounts: int | float) -> None:
        with self._lock:
            figures = self._figures.setdefault(method, {})
            for name, amount in amounts.items():
                figures[name] = figures.get(name, 0) + amount

    def set(self, method: str, **figures: Figure) -> None:
        with self._lock:
            self._figures.setdefault(method, {}).update(figures)

    def methods(self) -> tuple[Method, ...]:
        with self._lock:
            return tuple(Method(name, dict(own)) for name, own in self._figures.items())
