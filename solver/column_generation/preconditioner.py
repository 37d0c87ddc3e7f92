"""A guess at the inverse Hessian of the softened relaxation.

A slow wave in the multipliers meets two kinds of resistance. The automata change their mix of
letters, as far as the rules leave them free to; the covariance of sampled strings measures that.
The chains shift their units, in proportion to the wave's curvature. Where a station is full only
the second is left, and a plain gradient would take thousands of steps to get there.
"""

import numpy as np

from solver.arrays import Floats
from solver.column_generation.relaxation import Relaxation
from solver.compiled import vectorised

_MOST_WAVES = 32
_MOST_LETTERS = 300


class Preconditioner:
    def __init__(self, relaxation: Relaxation, multipliers: Floats, temperature: float) -> None:
        """The relaxation has just been valued at these multipliers."""
        horizon, coupling = relaxation.horizon, relaxation.coupling
        stations, letter_count = horizon.stations, coupling.letter_count
        windows = (stations.at_most * stations.of)[coupling.wide]
        self._own = temperature * np.concatenate((0.1 / (relaxation.density + 0.02), 1 / windows))
        self._waves = np.zeros((0, coupling.column_count))
        self._shifting = self._mixing = np.zeros(0)
        if letter_count > _MOST_LETTERS:
            return

        letters = coupling.loads(np.eye(len(stations.uses)))[:, :letter_count]
        shares = np.append(horizon.counts, 0) / horizon.slot_count
        shifting = np.einsum("pa,p,pb->ab", letters, shares, letters)
        mixing = relaxation.letter_covariance(multipliers, temperature)
        mixing += np.outer(letters[-1], letters[-1]) * (1 - shares.sum()) * shares.sum()
        # In this basis both resistances are diagonal, and add up to 1.
        sizes, axes = np.linalg.eigh(shifting + mixing)
        basis = axes[:, sizes > 1e-7] / np.sqrt(sizes[sizes > 1e-7])
        mixed, turned = np.linalg.eigh(basis.T @ mixing @ basis)
        mixed = np.clip(mixed[:_MOST_WAVES], 0, 1)
        self._waves = np.zeros((len(mixed), coupling.column_count))
        self._waves[:, :letter_count] = (basis @ turned)[:, :_MOST_WAVES].T
        self._shifting = (1 - mixed) / 2
        self._mixing = mixed / temperature + 2 / horizon.slot_count**2

    def __call__(self, gradient: Floats) -> Floats:
        direction = gradient * self._own
        _add_waves(gradient, self._waves, self._shifting, self._mixing, direction)
        return direction


@vectorised
def _add_waves(
    gradient: Floats, waves: Floats, shifting: Floats, mixing: Floats, direction: Floats
) -> None:
    """For each wave, solve the tridiagonal system of the two resistances."""
    slot_count, column_count = gradient.shape
    carried, keep = np.empty(slot_count), np.empty(slot_count)
    for wave in range(len(waves)):
        level, kept = 0.0, 1.0
        for slot in range(slot_count):
            own = 0.0
            for column in range(column_count):
                own += waves[wave, column] * gradient[slot, column]
            neighbours = (slot < slot_count - 1) + 1 - kept
            ease = 1 / (mixing[wave] + shifting[wave] * neighbours)
            level = carried[slot] = (own + shifting[wave] * level) * ease
            kept = keep[slot] = shifting[wave] * ease
        level = 0.0
        for slot in range(slot_count - 1, -1, -1):
            level = carried[slot] + keep[slot] * level
            for column in range(column_count):
                direction[slot, column] += level * waves[wave, column]
