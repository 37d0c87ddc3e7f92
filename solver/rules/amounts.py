"""Numbers with decimals, such as seconds of work, as the whole numbers that the search needs."""

import math

from solver.unit import Unit

STEPS = 1000
"""Numbers count to a thousandth."""
LARGEST = 1_000_000
"""No width, count or cost in a rule may exceed this, so that sums of them stay exact."""


def in_steps(number: float, steps: int = STEPS) -> int:
    """Rounded up, so that no rounding hides an overload."""
    return math.ceil(round(min(max(number, 0), LARGEST) * steps, 6))


def number_of(unit: Unit, attribute: str) -> float:
    """A unit without the number has 0: it may be older than the rule."""
    try:
        return unit.number(attribute)
    except (KeyError, ValueError):
        return 0


def tidy(amount: float) -> float:
    """Without the dust of floating point, and an `int` where it is whole."""
    amount = round(amount, 3)
    return int(amount) if amount == int(amount) else amount
