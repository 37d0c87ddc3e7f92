"""A unit as rules see it, and a demand for several of them."""

from collections.abc import Mapping, Set
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Unit:
    """What takes one slot. Names are compared exactly, so normalise them first."""

    variant: str
    options: Set[str] = frozenset()
    attributes: Mapping[str, str] = field(default_factory=dict, hash=False)
    due_slot: int | None = None
    """The last slot of the line in which the unit is on time."""

    def __post_init__(self) -> None:
        if isinstance(self.options, str):
            raise TypeError(f"options of {self.variant!r} must be a set of names, not one text")
        object.__setattr__(self, "options", frozenset(self.options))


@dataclass(frozen=True)
class Demand:
    """`quantity` equal units."""

    unit: Unit
    quantity: int = 1

    def __post_init__(self) -> None:
        if self.quantity < 0:
            raise ValueError(f"quantity of {self.unit.variant!r} is negative: {self.quantity}")
