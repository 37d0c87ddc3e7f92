"""Keep what an annealed line gained in some places, though it lost in others."""

import numpy as np

from solver.arrays import Floats, Integers
from solver.budget import Budget
from solver.incumbent import Incumbent
from solver.instance import Instance

_MOST_TRIALS = 40


def _slot_costs(instance: Instance, line: Integers) -> Floats:
    ideals = instance.ideals(len(line))
    places = np.argsort(instance.chains[line], kind="stable")[: len(ideals)]
    return np.bincount(places, (places - ideals) ** 2, len(line)).astype(np.float64)


def splice(incumbent: Incumbent, other: Integers, budget: Budget) -> None:
    """Between two slots up to which both lines hold the same units, either line will do."""
    line, instance = incumbent.valid_sequence, incumbent.instance
    own, others = np.argsort(line, kind="stable"), np.argsort(other, kind="stable")
    crossing = np.bincount(np.minimum(own, others) + 1, minlength=len(line) + 1)
    crossing -= np.bincount(np.maximum(own, others) + 1, minlength=len(line) + 1)
    cuts = np.flatnonzero(crossing.cumsum() == 0)
    gains = np.add.reduceat(_slot_costs(instance, line) - _slot_costs(instance, other), cuts[:-1])
    for stretch in np.argsort(-gains)[:_MOST_TRIALS]:
        if gains[stretch] < 1e-6 or budget.exhausted:
            return
        trial, span = incumbent.valid_sequence.copy(), slice(cuts[stretch], cuts[stretch + 1])
        trial[span] = other[span]
        incumbent.offer(trial)
        budget.charge(1e-7 * (len(line) + 200) * len(instance.terms(len(line))))
