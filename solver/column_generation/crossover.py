"""Partition crossover: between slots up to which two sequences agree in units, either will do."""

import numpy as np

from solver.arrays import Floats, Integers
from solver.column_generation.segment import Segment
from solver.parameters import CROSSOVER_SPAN


def crossover(segment: Segment, first: Integers, second: Integers) -> Integers:
    """A valid sequence that costs no more than either of two valid ones."""
    own, other = segment.slots_of_units(first), segment.slots_of_units(second)
    gain = _cost_up_to(segment, own) - _cost_up_to(segment, other)
    if gain[-1] > 0:
        first, second, gain = second, first, -gain
    length = segment.slot_count + 1
    crossing = np.bincount(np.minimum(own, other) + 1, minlength=length)
    crossing -= np.bincount(np.maximum(own, other) + 1, minlength=length)
    cuts = np.flatnonzero(np.cumsum(crossing) == 0)
    differing = np.flatnonzero(np.logical_or.reduceat(first != second, cuts[:-1]))
    starts, stops = cuts[differing], cuts[differing + 1]
    done = 0
    for number in np.flatnonzero(gain[stops] - gain[starts] > 1e-9).tolist():
        # A segment may fit only together with its neighbours, as windows support across the cuts.
        choices = [
            (gain[stops[last]] - gain[starts[begin]], starts[begin], stops[last])
            for begin in range(max(0, number - CROSSOVER_SPAN + 1), number + 1)
            for last in range(number, min(len(stops), begin + CROSSOVER_SPAN))
            if starts[begin] >= done
        ]
        for saved, start, stop in sorted(choices, reverse=True):
            if saved <= 1e-9:
                break
            trial = np.concatenate((first[:start], second[start:stop], first[stop:]))
            if segment.stations.allow(segment.first_waits, trial):
                first, done = trial, stop
                break
    return first


def _cost_up_to(segment: Segment, slots: Integers) -> Floats:
    costs = np.bincount(slots + 1, (slots - segment.ideals) ** 2, segment.slot_count + 1)
    return np.cumsum(costs, dtype=np.float64)
