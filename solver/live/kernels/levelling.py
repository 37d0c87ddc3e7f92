"""The level cost of many lines at once."""

import numpy as np

from solver.arrays import Floats, Integers
from solver.compiled import kernel


@kernel
def moved_lines(line: Integers, found: Integers) -> Integers:
    """The line after each of the moves that `walk` has listed."""
    lines = np.empty((len(found), len(line)), np.int64)
    for row in range(len(found)):
        source, target, shift = found[row, 0], found[row, 1], found[row, 2]
        for slot in range(len(line)):
            lines[row, slot] = line[slot]
        lines[row, source] = line[target]
        if shift:
            for slot in range(source, target, shift):
                lines[row, slot] = line[slot + shift]
        lines[row, target] = line[source]
    return lines


@kernel
def level_costs(
    lines: Integers, variant_of_unit: Integers, paces: Floats, slot_count: int
) -> Floats:
    """The cost of each line's first slots. A variant's pace is the slots per unit of it."""
    costs, ideal = np.empty(len(lines)), np.empty(len(paces))
    for row in range(len(lines)):
        for variant in range(len(paces)):
            ideal[variant] = paces[variant] / 2
        cost = 0.0
        for slot in range(slot_count):
            variant = variant_of_unit[lines[row, slot]]
            if variant >= 0:
                distance = slot + 1 - ideal[variant]
                cost += distance * distance
                ideal[variant] += paces[variant]
        costs[row] = cost
    return costs
