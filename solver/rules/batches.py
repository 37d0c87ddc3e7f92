"""How many batches the hard rules force on units that would like to stay together."""

import math
from collections.abc import Sequence

import numpy as np

from solver.arrays import Flags
from solver.rules.base import Rule
from solver.rules.horizon import Horizon


def fewest_batches(rule: Rule, horizon: Horizon, rules: Sequence[Rule]) -> int:
    """A batch is a row of units in which `rule` sees one and the same trait."""
    quantities = horizon.quantities
    traits = [rule.trait(unit) if unit else None for unit in horizon.classes]
    values = {trait for trait, units in zip(traits, quantities, strict=True) if units}
    # Anything that the rule skips could part a batch at no cost.
    if None in values or horizon.slot_count > quantities.sum():
        return len(values - {None})
    hard = [other for other in rules if other.hard]
    groups = [np.array([trait == value for trait in traits]) for value in values]
    batches = [_of_one_value(group, horizon, hard) for group in groups]
    total = sum(batches)
    for other in hard:
        if gap := other.longest_gap():
            selected = horizon.selected(other.units)
            lacking = [at for at, own in enumerate(groups) if not quantities[own & selected].any()]
            partings = math.ceil(sum(quantities[groups[at]].sum() for at in lacking) / gap) - 1
            total = max(total, sum(batches[at] for at in lacking) + partings)
    return total


def _of_one_value(group: Flags, horizon: Horizon, hard: Sequence[Rule]) -> int:
    size, fewest = int(horizon.quantities[group].sum()), 1
    for rule in hard:
        selected = int(horizon.quantities[group & horizon.selected(rule.units)].sum())
        if (gap := rule.longest_gap()) and not selected:
            fewest = max(fewest, math.ceil(size / gap))
        if (ratio := rule.plain_ratio()) and ratio[0] < ratio[1]:
            at_most, of = ratio
            # A batch takes H of them for nothing, and H more for every N - H others.
            free = (size - selected) // (of - at_most)
            fewest = max(fewest, math.ceil(selected / at_most) - free)
        if (longest := rule.longest_batch()) and rule.covers(horizon.first_slot):
            units = (horizon.classes[own] for own in np.flatnonzero(group).tolist())
            traits = {rule.trait(unit) for unit in units if unit}
            if len(traits) == 1 and None not in traits:
                fewest = max(fewest, math.ceil(size / longest))
    return fewest
