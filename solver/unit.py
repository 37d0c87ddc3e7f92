"""A unit as rules see it, and a demand for several of them."""

import re
from collections.abc import Mapping, Set
from dataclasses import dataclass, field

LARGEST_NUMBER = 1_000_000
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([Ee][+-]?[0-9]+)?")


@dataclass(frozen=True)
class Unit:
    """What takes one slot. Names are compared exactly, so normalise them first."""

    variant: str
    options: Set[str] = frozenset()
    attributes: Mapping[str, str] = field(default_factory=dict, hash=False)
    due_slot: int | None = None
    """The last slot of the line in which the unit is on time."""
    order: str | None = None
    """The id of its order."""
    earliest_slot: int | None = None
    latest_slot: int | None = None
    """Hard limits on its slot. Equal ones pin it."""
    after: Set[str] = frozenset()
    """Orders whose units in the same problem all come before this one."""

    def __post_init__(self) -> None:
        for name in ("options", "after"):
            if isinstance(names := getattr(self, name), str):
                raise TypeError(f"{name} of {self.variant!r} must be a set of names, not one text")
            object.__setattr__(self, name, frozenset(names))

    @property
    def has_placement(self) -> bool:
        return self.earliest_slot is not None or self.latest_slot is not None or bool(self.after)

    def number(self, attribute: str) -> float:
        """With a decimal point or comma. Raises KeyError or ValueError if there is none."""
        text = str(self.attributes[attribute]).strip()
        if (
            _NUMBER.fullmatch(text)
            and abs(found := float(text.replace(",", "."))) <= LARGEST_NUMBER
        ):
            return found
        raise ValueError(f"attribute {attribute!r} is no number up to {LARGEST_NUMBER}: {text!r}")


@dataclass(frozen=True)
class Demand:
    """`quantity` equal units."""

    unit: Unit
    quantity: int = 1

    def __post_init__(self) -> None:
        if self.quantity < 0:
            raise ValueError(f"quantity of {self.unit.variant!r} is negative: {self.quantity}")
