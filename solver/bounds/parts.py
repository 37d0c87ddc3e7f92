"""What the parts cost at the least, because they are used in whole steps."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Integers
from solver.instance import Instance
from solver.pace import even_pace

_FINEST_STEP = 1e-4


class Steps(NamedTuple):
    """Each slot uses `least` of a part, and a whole number of its `sizes` more."""

    counts: Integers
    """By class, the idle slot's included."""
    least: Floats
    sizes: Floats
    """0 where all slots use the same, or where the uses have no common step."""


def steps_of(instance: Instance, slot_count: int) -> Steps:
    counts = np.append(instance.quantities[:-1], slot_count - instance.problem.unit_count)
    uses = instance.part_uses[counts > 0]
    least = uses.min(axis=0)
    more = (uses - least) / _FINEST_STEP
    whole = np.rint(np.minimum(more, 2**52))
    sizes = np.gcd.reduce(whole.astype(np.int64), axis=0) * _FINEST_STEP
    return Steps(counts, least, np.where((abs(more - whole) < 1e-6).all(axis=0), sizes, 0.0))


def rounding_costs(instance: Instance, steps: Steps, pace: Floats) -> Floats:
    """By part: after each slot, its use is at best the nearest that whole steps reach."""
    wanted = pace - np.outer(np.arange(len(pace)), steps.least)
    wanted = wanted[1:] / np.where(steps.sizes > 0, steps.sizes, 1)
    squares = ((wanted - np.rint(wanted)) ** 2).sum(axis=0)
    return np.asarray(squares * steps.sizes**2 * instance.part_weights)


def jump_costs(instance: Instance, steps: Steps) -> Floats:
    """By part: a slot changes the distance, at best from half that change below 0 to half above."""
    rates = np.average(instance.part_uses, axis=0, weights=steps.counts) if steps.least.size else 0
    squares = (instance.part_uses - rates) ** 2 * steps.counts[:, np.newaxis]
    return np.asarray(squares.sum(axis=0) / 4 * instance.part_weights)


def rounding_bound(instance: Instance, slot_count: int) -> float:
    """No sequence of this length has a lower parts cost."""
    if not instance.problem.unit_count:
        return 0.0
    steps = steps_of(instance, slot_count)
    pace = even_pace(instance.part_totals, slot_count)
    costs = np.maximum(rounding_costs(instance, steps, pace), jump_costs(instance, steps))
    return float(costs.sum())


def carried_bound(instance: Instance, slot_count: int) -> float:
    """The like for `Instance.evenness_cost`, where that heeds a lead at the seam."""
    steps = steps_of(instance, slot_count)
    return float(rounding_costs(instance, steps, instance.part_pace(slot_count)).sum())
