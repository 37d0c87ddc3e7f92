"""The best of two sequences: between slots up to which both hold the same units, either will do."""

import numpy as np

from solver.arrays import Floats, Integers
from solver.column_generation.horizon import Horizon

_MOST_STRETCHES_JOINED = 3


def splice(horizon: Horizon, first: Integers, second: Integers) -> Integers:
    """A valid sequence that costs no more than either of two valid ones."""
    own, other = horizon.slots_of_units(first), horizon.slots_of_units(second)
    gain = _cost_up_to(horizon, own) - _cost_up_to(horizon, other)
    if gain[-1] > 0:
        first, second, gain = second, first, -gain
    length = horizon.slot_count + 1
    crossing = np.bincount(np.minimum(own, other) + 1, minlength=length)
    crossing -= np.bincount(np.maximum(own, other) + 1, minlength=length)
    cuts = np.flatnonzero(np.cumsum(crossing) == 0)
    stretches = np.flatnonzero(
        np.logical_or.reduceat(first != second, cuts[:-1])
    )  # those in which the two differ
    starts, stops = cuts[stretches], cuts[stretches + 1]
    done = 0
    for stretch in np.flatnonzero(gain[stops] - gain[starts] > 1e-9).tolist():
        # A stretch may fit only together with its neighbours, as windows reach across the cuts.
        choices = [
            (gain[stops[last]] - gain[starts[begin]], starts[begin], stops[last])
            for begin in range(max(0, stretch - _MOST_STRETCHES_JOINED + 1), stretch + 1)
            for last in range(stretch, min(len(stops), begin + _MOST_STRETCHES_JOINED))
            if starts[begin] >= done
        ]
        for saved, start, stop in sorted(choices, reverse=True):
            if saved <= 1e-9:
                break
            trial = np.concatenate((first[:start], second[start:stop], first[stop:]))
            if horizon.stations.allow(horizon.first_waits, trial):
                first, done = trial, stop
                break
    return first


def _cost_up_to(horizon: Horizon, slots: Integers) -> Floats:
    costs = np.bincount(slots + 1, (slots - horizon.ideal) ** 2, horizon.slot_count + 1)
    return np.cumsum(costs, dtype=np.float64)
