"""The neighbourhoods of a phase, drawn the more often the more their moves change."""

from itertools import product

import numpy as np

from solver import parameters
from solver.arrays import Integers
from solver.local_search import proposals
from solver.local_search.annealing import CHANGING, TAKEN, WORK
from solver.local_search.moves.blocks import BATCH_END
from solver.local_search.moves.exchange import EXCHANGE_SHAPES
from solver.local_search.moves.reverse import JOINS_BATCHES, REVERSE_SHAPES
from solver.local_search.moves.shift import SHIFT_SHAPES
from solver.local_search.moves.swap import SWAP_SHAPES
from solver.local_search.objective import Groupings
from solver.local_search.proposals import ALIKE, AT_VIOLATION, DISTANCE, GROUPING, KIND, SHAPE

_SHAPES = {
    proposals.SWAP: SWAP_SHAPES,
    proposals.REVERSE: REVERSE_SHAPES,
    proposals.SHIFT: SHIFT_SHAPES,
    proposals.EXCHANGE: EXCHANGE_SHAPES,
}
_FEATURES = (
    [KIND, SHAPE],
    [KIND, GROUPING, ALIKE],
    [KIND, DISTANCE],
    [KIND, AT_VIOLATION],
    [KIND, SHAPE, GROUPING, ALIKE],
)
_BENEFIT_OF_THE_DOUBT = 3
"""Successes that each feature is granted, so that one with few tries stays in play."""
_DRAWS = 2048


class Neighbourhoods:
    def __init__(self, groupings: Groupings, slots: int, reach: int, at_violation: float) -> None:
        """Only swaps span more than `reach` slots."""
        self.groupings, rows, shares = groupings.groups, [], []
        distances = [own for own in parameters.DISTANCES if own < slots] + [slots]
        for (kind, shapes), kind_share in zip(_SHAPES.items(), parameters.MOVE_SHARES, strict=True):
            own = [d for d in distances if d <= max(reach, distances[0]) or kind == proposals.SWAP]
            count = len(groupings.groups) - 1 if kind == proposals.SWAP else groupings.general
            choices = [
                (kind, shape, distance, grouping, alike)
                for shape, distance, grouping, alike in product(shapes, own, range(count), (0, 1))
                if alike or not grouping or _reads_batches(kind, shape)
            ]
            for aimed, share in enumerate((1 - at_violation, at_violation)):
                rows += [(*choice, aimed) for choice in choices]
                shares += [kind_share * share / len(choices)] * len(choices)
        used = np.array(shares) > 0
        self.table = np.array(rows, np.int64)[used]
        self._shares = np.array(shares)[used]
        self._features = [
            np.unique(
                self.table[:, columns] @ 10_000 ** np.arange(len(columns)), return_inverse=True
            )[1]
            for columns in _FEATURES
        ]
        self._merits, self._work = np.zeros((2, len(self.table)))
        self._chances = self._shares

    def learn(self, tallies: Integers) -> None:
        """Successes are rare, so a neighbourhood is rated by those that share a feature with it."""
        merits = tallies[:, CHANGING] + parameters.PLATEAU_MERIT * tallies[:, TAKEN]
        self._merits = parameters.TALLY_MEMORY * self._merits + merits
        self._work = parameters.TALLY_MEMORY * self._work + tallies[:, WORK]
        rates = np.full(len(self.table), (self._merits.sum() + 1) / (self._work.sum() + 1))
        for feature in self._features:
            found = np.bincount(feature, self._merits) + _BENEFIT_OF_THE_DOUBT
            expected = np.bincount(feature, self._work * rates) + _BENEFIT_OF_THE_DOUBT
            rates *= (found / expected)[feature]
        rated = self._shares * rates**parameters.LEARNING
        self._chances = rated / rated.sum() + parameters.EXPLORATION * self._shares

    def draws(self, rng: np.random.Generator) -> Integers:
        chances = self._chances.cumsum()
        marks = (np.arange(_DRAWS) + rng.random()) * chances[-1] / _DRAWS
        return np.asarray(np.searchsorted(chances, marks), np.int64)


def _reads_batches(kind: int, shape: int) -> bool:
    return shape == JOINS_BATCHES if kind == proposals.REVERSE else shape >= BATCH_END
