"""A guess at the inverse Hessian of the softened relaxation.

The curvature along a slowly varying change of the multipliers, a mode, has two parts. The automata
change their mix of letters, as far as the rules leave them free to; the covariance of sampled
strings measures that. The chains shift their units, in proportion to the mode's second difference.
Where a station is full only the second is left, and a plain gradient would take thousands of steps
to get there.
"""

import numpy as np

from solver.arrays import Floats
from solver.column_generation.relaxation import Relaxation
from solver.compiled import vectorised
from solver.parameters import MOST_MODES, MOST_PRECONDITIONED_LETTERS


class Preconditioner:
    def __init__(self, relaxation: Relaxation, multipliers: Floats, temperature: float) -> None:
        """The relaxation has just been valued at these multipliers."""
        segment, coupling = relaxation.segment, relaxation.coupling
        stations, letter_count = segment.stations, coupling.letter_count
        windows = (stations.at_most * stations.of)[coupling.wide]
        self._own = temperature * np.concatenate((0.1 / (relaxation.density + 0.02), 1 / windows))
        self._modes = np.zeros((0, coupling.column_count))
        self._shifting = self._mixing = np.zeros(0)
        if letter_count > MOST_PRECONDITIONED_LETTERS:
            return

        letters = coupling.loads(np.eye(len(stations.uses)))[:, :letter_count]
        shares = np.append(segment.counts, 0) / segment.slot_count
        shifting = np.einsum("pa,p,pb->ab", letters, shares, letters)
        mixing = relaxation.letter_covariance(multipliers, temperature)
        mixing += np.outer(letters[-1], letters[-1]) * (1 - shares.sum()) * shares.sum()
        # In this basis both parts are diagonal, and add up to 1.
        sizes, axes = np.linalg.eigh(shifting + mixing)
        basis = axes[:, sizes > 1e-7] / np.sqrt(sizes[sizes > 1e-7])
        mixed, turned = np.linalg.eigh(basis.T @ mixing @ basis)
        mixed = np.clip(mixed[:MOST_MODES], 0, 1)
        self._modes = np.zeros((len(mixed), coupling.column_count))
        self._modes[:, :letter_count] = (basis @ turned)[:, :MOST_MODES].T
        self._shifting = (1 - mixed) / 2
        self._mixing = mixed / temperature + 2 / segment.slot_count**2

    def __call__(self, gradient: Floats) -> Floats:
        direction = gradient * self._own
        _add_modes(gradient, self._modes, self._shifting, self._mixing, direction)
        return direction


@vectorised
def _add_modes(
    gradient: Floats, modes: Floats, shifting: Floats, mixing: Floats, direction: Floats
) -> None:
    """For each mode, solve the tridiagonal system of the two parts."""
    slot_count, column_count = gradient.shape
    carried, keep = np.empty(slot_count), np.empty(slot_count)
    for mode in range(len(modes)):
        value, kept = 0.0, 1.0
        for slot in range(slot_count):
            own = 0.0
            for column in range(column_count):
                own += modes[mode, column] * gradient[slot, column]
            neighbours = (slot < slot_count - 1) + 1 - kept
            ease = 1 / (mixing[mode] + shifting[mode] * neighbours)
            value = carried[slot] = (own + shifting[mode] * value) * ease
            kept = keep[slot] = shifting[mode] * ease
        value = 0.0
        for slot in range(slot_count - 1, -1, -1):
            value = carried[slot] + keep[slot] * value
            for column in range(column_count):
                direction[slot, column] += value * modes[mode, column]
