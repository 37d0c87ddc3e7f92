"""Where levelling by variants fails its purpose, a steady use of parts."""

from collections import Counter
from collections.abc import Collection

from solver import Problem

_RARE = 2
"""A variant with at most so many units has no pace to speak of."""
_FEWEST_RARE_UNITS = 10
_LEAST_RARE_SHARE = 0.04
"""Fewer rare units than these make no crowd in the middle of a horizon."""


def most_are_rare(variant_sizes: Collection[int]) -> bool:
    return 2 * sum(size <= _RARE for size in variant_sizes) > len(variant_sizes) > 1


def flaw_of_levelling(problem: Problem) -> str | None:
    """Why these units had better be levelled by parts, unless they are."""
    if problem.level == "parts":
        return None
    demands = [demand for demand in problem.demands if demand.quantity]
    sizes = Counter[object]()
    for demand in demands:
        sizes[problem.variant_of(demand.unit)] += demand.quantity
    rare = [size for size in sizes.values() if size <= _RARE]
    crowd = sum(rare) >= max(_FEWEST_RARE_UNITS, _LEAST_RARE_SHARE * problem.unit_count)
    if len(sizes) == 1:
        flaw = "does nothing here: all units are one variant, though their parts differ"
    elif crowd and len(sizes) == problem.unit_count:
        flaw = "does nothing here: every unit is a variant of its own"
    elif crowd and most_are_rare(sizes.values()):
        flaw = (
            f"does harm here: {len(rare):,} of {len(sizes):,} variants have one or two units, "
            "so they and their parts gather in the same slots"
        )
    else:
        return None
    parts = problem.parts_used
    if all(len({part.use(demand.unit) for demand in demands}) == 1 for part in parts):
        return None
    return f'levelling by variants {flaw}; level = "parts" keeps the use of parts steady'
