"""Keep what an annealed line gained in some places, though it lost in others."""

import numpy as np

from solver.arrays import Integers
from solver.budget import Budget
from solver.general.incumbent import Incumbent

_MOST_TRIALS = 40


def splice(incumbent: Incumbent, other: Integers, budget: Budget) -> None:
    """Between two slots up to which both lines hold the same units, either line will do."""
    line, catalogue = incumbent.valid_line, incumbent.catalogue
    own, others = np.argsort(line, kind="stable"), np.argsort(other, kind="stable")
    crossing = np.bincount(np.minimum(own, others) + 1, minlength=len(line) + 1)
    crossing -= np.bincount(np.maximum(own, others) + 1, minlength=len(line) + 1)
    cuts = np.flatnonzero(crossing.cumsum() == 0)
    gains = np.add.reduceat(catalogue.slot_costs(line) - catalogue.slot_costs(other), cuts[:-1])
    for stretch in np.argsort(-gains)[:_MOST_TRIALS]:
        if gains[stretch] < 1e-6 or budget.exhausted:
            return
        trial, span = incumbent.valid_line.copy(), slice(cuts[stretch], cuts[stretch + 1])
        trial[span] = other[span]
        incumbent.offer(trial)
        budget.charge(1e-7 * (len(line) + 200) * len(incumbent.terms(len(line))))
