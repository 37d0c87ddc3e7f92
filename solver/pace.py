"""The use of each part that a search for steady parts aims at."""

import numpy as np

from solver.arrays import Floats
from solver.problem import Problem


def pace(problem: Problem, totals: Floats, slot_count: int) -> Floats:
    """By slots passed, from 0, and by part. `totals` is what the whole horizon uses."""
    return np.outer(np.arange(slot_count + 1) / max(slot_count, 1), totals)
