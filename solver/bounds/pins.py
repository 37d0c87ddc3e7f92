"""Pinned units that overload a station among themselves."""

import numpy as np

from solver.arrays import Flags
from solver.instance import Instance
from solver.rules.base import Rule
from solver.rules.placement import PLACEMENT

_FURTHEST = 100_000
"""Pins beyond so many slots are left to the search."""


def clash_of_pins(instance: Instance) -> tuple[str, list[Rule], Flags] | None:
    """The cause, the rules and the classes of the pins that leave no sequence."""
    problem = instance.problem
    pins = {
        place: own
        for own, unit in enumerate(instance.classes)
        if unit and unit.latest_slot is not None and unit.earliest_slot == unit.latest_slot
        if 0 <= (place := unit.latest_slot - problem.first_slot) < _FURTHEST
    }
    if not pins:
        return None
    sequence = np.full(max(pins) + 1, instance.idle)
    sequence[list(pins)] = list(pins.values())
    rules = (rule for rule in problem.rules if rule.hard and not rule.judges_whole_horizon)
    for term in instance.terms(len(sequence), rules):
        primitive = term.primitive
        if term.rule and primitive.units_only_add and primitive.cost(sequence):
            for place in sorted(pins, reverse=True):
                sequence[place] = instance.idle
                if not primitive.cost(sequence):
                    sequence[place] = pins[place]
            needed = np.isin(range(len(instance.classes)), sequence[sequence != instance.idle])
            placement = (rule for rule in problem.rules if rule.kind == PLACEMENT.kind)
            cause = "the pinned units break it, whatever goes between them"
            return cause, [term.rule, *placement], needed
    return None
