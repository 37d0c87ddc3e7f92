"""Keep what an annealed sequence gained in some places, though it lost in others."""

import numpy as np

from solver.arrays import Floats, Integers
from solver.budget import Budget
from solver.incumbent import Incumbent
from solver.instance import Instance

_MOST_TRIALS = 40


def _slot_costs(instance: Instance, sequence: Integers) -> Floats:
    ideals = instance.ideals(len(sequence))
    places = np.argsort(instance.chains[sequence], kind="stable")[: len(ideals)]
    return np.bincount(places, (places - ideals) ** 2, len(sequence)).astype(np.float64)


def splice(incumbent: Incumbent, other: Integers, budget: Budget) -> None:
    """Between two slots up to which both sequences hold the same units, either will do."""
    sequence, instance = incumbent.valid_sequence, incumbent.instance
    own, others = np.argsort(sequence, kind="stable"), np.argsort(other, kind="stable")
    crossing = np.bincount(np.minimum(own, others) + 1, minlength=len(sequence) + 1)
    crossing -= np.bincount(np.maximum(own, others) + 1, minlength=len(sequence) + 1)
    cuts = np.flatnonzero(crossing.cumsum() == 0)
    gains = np.add.reduceat(
        _slot_costs(instance, sequence) - _slot_costs(instance, other), cuts[:-1]
    )
    for stretch in np.argsort(-gains)[:_MOST_TRIALS]:
        if gains[stretch] < 1e-6 or budget.exhausted:
            return
        trial, span = incumbent.valid_sequence.copy(), slice(cuts[stretch], cuts[stretch + 1])
        trial[span] = other[span]
        incumbent.offer(trial)
        budget.charge(1e-7 * (len(sequence) + 200) * len(instance.terms(len(sequence))))
