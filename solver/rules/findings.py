"""What a rule tells those who explain or draw it."""

from typing import NamedTuple

from solver.arrays import Flags


class Obstacle(NamedTuple):
    cause: str
    shortfall: int | None = None
    """If a minimum cannot be met, by how much it is missed at least."""
    classes: Flags | None = None
    """The units at fault, if not all that the rule concerns."""


class Allowed(NamedTuple):
    """What a rule allows in the `width` slots that end at some slot."""

    most: float | None = None
    least: float | None = None
    width: int = 1
    measure: str = "units"
    pace: float | None = None
    """A load above this carries over to the next slot, as lag."""
