"""Meet a count by moving a whole chain of spaced units, which no single move can begin."""

import numpy as np

from solver.arrays import Flags, Integers
from solver.instance import Instance
from solver.rules.capacity import nearest_totals


def repacked(instance: Instance, sequence: Integers) -> Integers:
    """The units of each broken rule with a range go where all hard limits on them hold.

    Other rules may break by that.
    """
    horizon = instance.horizon(len(sequence))
    terms = [term for term in instance.terms(len(sequence)) if term.rule and term.rule.hard]
    for term in terms:
        if term.rule and term.rule.ranged and term.cost(sequence):
            group = horizon.selected(term.rule.units)
            limits = (other.primitive.limits_on(group) for other in terms)
            if totals := nearest_totals(limits, [0, *group[sequence].cumsum().tolist()]):
                sequence = _moved_to(sequence, group[sequence], np.diff(totals) > 0)
    return sequence


def _moved_to(sequence: Integers, old_slots: Flags, new_slots: Flags) -> Integers:
    """The units that move keep their order, and so do the others."""
    result = np.empty_like(sequence)
    result[new_slots], result[~new_slots] = sequence[old_slots], sequence[~old_slots]
    return result
