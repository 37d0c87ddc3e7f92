"""What every kind of rule offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from solver.rules.selector import Selector
from solver.unit import Unit


@dataclass(frozen=True)
class Violation:
    rule: str
    slot: int
    amount: int
    cause: str


@dataclass(frozen=True, kw_only=True)
class Rule(ABC):
    kind: ClassVar[str]

    name: str
    units: Selector = field(default_factory=Selector)
    priority: int | None = None
    """None for a hard rule; 1 is the highest soft level."""

    @property
    def hard(self) -> bool:
        return self.priority is None

    def options_read(self) -> frozenset[str]:
        return self.units.options_read()

    @abstractmethod
    def reach_back(self, first_slot: int) -> int:
        """How many slots before `first_slot` the rule has to see."""

    @abstractmethod
    def violations(
        self, earlier: Sequence[Unit | None], placed: Sequence[Unit | None], first_slot: int
    ) -> Iterator[Violation]:
        """Check `placed`, which starts at `first_slot`, in code that no search uses."""
