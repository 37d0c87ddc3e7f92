"""Change the number of idle slots in a sequence."""

import numpy as np

from solver.arrays import Integers


def resized(sequence: Integers, idle: int, slot_count: int) -> Integers:
    """Take out or put in idle slots, evenly along the sequence."""
    if slot_count >= len(sequence):
        places = np.linspace(0, len(sequence) - 1, slot_count - len(sequence) + 2)[1:-1]
        return np.insert(sequence, places.astype(np.int64), idle)
    idle_slots, surplus = np.flatnonzero(sequence == idle), len(sequence) - slot_count
    chosen = ((np.arange(surplus) + 0.5) * len(idle_slots) / surplus).astype(np.int64)
    return np.delete(sequence, idle_slots[chosen])


def trimmed(sequence: Integers, idle: int) -> Integers:
    """Without the idle slots at its end."""
    return sequence[: max(np.flatnonzero(sequence != idle), default=-1) + 1]
