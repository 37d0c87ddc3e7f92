"""Good multipliers, by quasi-Newton ascent on the softened relaxation.

L-BFGS is written out here because SciPy's takes no preconditioner and forgets its curvature
between calls, while the arcs are priced anew every few steps.
"""

import numpy as np

from solver.arrays import Floats
from solver.budget import Budget
from solver.compiled import kernel, vectorised
from solver.level.relaxation import Relaxation
import os
def K(name, default): return float(os.environ.get(name, default))

_MEMORY = int(K("MEM", 20))
_LONGEST_STEP = K("STEP", 30)


class Ascent:
    def __init__(
        self, relaxation: Relaxation, budget: Budget, temperature: float, start: Floats | None = None
    ) -> None:
        self.relaxation, self._budget = relaxation, budget
        self.temperature = temperature
        self.multipliers = _first_multipliers(relaxation, temperature) if start is None else start
        self.bound, self.bounding = -np.inf, self.multipliers
        self._memory = int(np.clip(1e7 / self.multipliers.size, 3, _MEMORY))
        self._steps = np.zeros((self._memory, self.multipliers.size))
        self._changes = np.zeros_like(self._steps)
        self._curvatures = np.zeros(self._memory)
        self._warmer = temperature, self.multipliers
        self._stored = 0
        self._scale = 0.3
        self._features, self._spread = _features(relaxation)
        self._slots = relaxation.reach[0].copy()
        self._priced = -np.inf
        self.mismatch = np.inf
        self.steps_at_temperature = 0

    def cool(self, temperature: float) -> None:
        """Multipliers run nearly straight in the temperature, so follow their course so far."""
        warmer, before = self._warmer
        self._warmer = self.temperature, self.multipliers
        if warmer > self.temperature:
            ahead = (self.temperature - temperature) / (warmer - self.temperature)
            self.multipliers = self.multipliers + K("EX", 1.0) * ahead * (self.multipliers - before)
        self._steps *= temperature / self.temperature
        self._curvatures *= temperature / self.temperature
        self.temperature, self.steps_at_temperature = temperature, 0

    def climb(self, steps: int, tolerance: float) -> None:
        """One round of column generation: steps over the open arcs, then pricing of all."""
        self.relaxation.reprice(self.multipliers, self.temperature, self._slots)
        value, gradient = self.relaxation.value(self.multipliers, self.temperature)
        for step in range(steps):
            settled = step >= 3 and self._mismatch(gradient) < tolerance
            if settled or self._budget.exhausted or not np.isfinite(value):
                break
            direction = self._direction(gradient)
            slope = _dot(direction.ravel(), gradient.ravel())
            if not slope > 1e-9:
                break
            length = min(1.0, _LONGEST_STEP * (self.temperature + 1) / np.abs(direction).max())
            for _ in range(6):
                trial = self.multipliers + length * direction
                reached, turned = self.relaxation.value(trial, self.temperature)
                if reached >= value + 1e-4 * length * slope or self._budget.exhausted:
                    break
                length *= max(0.1, slope * length / (2 * (value + slope * length - reached)))
            if not reached >= value:
                self._stored = 0
                break
            self.steps_at_temperature += 1
            self._remember(length * direction, gradient - turned)
            self.multipliers, value, gradient = trial, reached, turned
        self.mismatch = self._mismatch(gradient)
        self._price_all_arcs()

    def _mismatch(self, gradient: Floats) -> float:
        coupling = self.relaxation.coupling
        total = float(np.abs(gradient[:, : coupling.letter_count]).sum())
        return total / len(gradient) / len(coupling.automata) ** 0.5

    def _price_all_arcs(self) -> None:
        """In a very long horizon this takes seconds, so it is done only now and then."""
        budget, work = self._budget, self.relaxation.work_of_bound
        if work > budget.left / 3 or (work > 0.02 and budget.spent < self._priced + 5 * work):
            self._slots = self.relaxation.reach[0].copy()
            return
        bound, self._slots = self.relaxation.bound(self.multipliers)
        self._priced = budget.spent
        if bound > self.bound:
            self.bound, self.bounding = bound, self.multipliers

    def _remember(self, step: Floats, change: Floats) -> None:
        curvature = _dot(step.ravel(), change.ravel())
        if curvature > 1e-12:
            place = self._stored % self._memory
            self._steps[place], self._changes[place] = step.ravel(), change.ravel()
            self._curvatures[place] = curvature
            self._scale = curvature / _dot(change.ravel(), self._precondition(change).ravel())
            self._stored += 1

    def _direction(self, gradient: Floats) -> Floats:
        places = np.arange(max(0, self._stored - self._memory), self._stored) % self._memory
        weights, direction = np.zeros(self._memory), gradient.copy()
        memory = self._steps, self._changes, self._curvatures
        _unwind(*memory, places, weights, direction.ravel())
        direction = self._scale * self._precondition(direction)
        _rewind(*memory, places, weights, direction.ravel())
        self._budget.charge(1e-4 + 4e-8 * gradient.size)
        return direction

    def _precondition(self, gradient: Floats) -> Floats:
        """A guess at the inverse Hessian: rare letters and slow waves of price take long steps."""
        horizon = self.relaxation.horizon
        idle_share = horizon.idle_slots / horizon.slot_count
        lengths = np.full(len(self._features), K("OL", 3.0) * self.temperature**0.5)
        lengths[0] = min(horizon.slot_count / 3, (self.temperature / (2 * idle_share + 1e-9)) ** 0.5)
        direction = gradient * (self.temperature * self._spread)
        gains = 2 * lengths**2 * K("OG", 2.0)
        gains[0] = 2 * lengths[0]**2 * K("SG", 1.0)
        _add_waves(gradient, self._features, lengths, gains, self.temperature * K("OF", 0.5), direction)
        return direction


def _first_multipliers(relaxation: Relaxation, temperature: float) -> Floats:
    """The slot prices of the sorted sequence, and letters as likely as they are common."""
    horizon, coupling = relaxation.horizon, relaxation.coupling
    multipliers = np.zeros((horizon.slot_count, coupling.column_count))
    multipliers[:, : coupling.letter_count] = temperature * np.log(relaxation.density + 1e-9)
    if not horizon.idle_slots:
        early = np.sort(horizon.ideal) - np.arange(horizon.slot_count)
        prices = np.concatenate(([0.0], np.cumsum(early[:-1] + early[1:])))
        multipliers[:, coupling.columns[0]] += (prices - prices.mean())[:, np.newaxis]
    return multipliers


def _features(relaxation: Relaxation) -> tuple[Floats, Floats]:
    """Columns that move together: all of a slot, or those of one station; and each one's own."""
    coupling, stations = relaxation.coupling, relaxation.horizon.stations
    features = np.zeros((1 + stations.count, coupling.column_count))
    features[0, coupling.columns[0]] = 1.0
    for automaton, columns in zip(coupling.automata, coupling.columns, strict=True):
        for station in automaton.members:
            letters = automaton.letter_of_pattern[stations.uses[:, station]]
            features[1 + station, columns.start + letters] = 1.0
            share = features[1 + station, columns] @ relaxation.density[columns]
            features[1 + station, columns] -= share * K("CEN", 1)
    features[:, : coupling.letter_count] *= relaxation.density > 0
    windows = (stations.at_most * stations.of)[coupling.wide]
    return features, np.concatenate((K("DG", 0.3) / (relaxation.density + K("EPS", 0.05)), 1 / windows))


@vectorised
def _dot(first: Floats, second: Floats) -> float:
    """BLAS would start threads of its own, and its sums would depend on their number."""
    total = 0.0
    for index in range(len(first)):
        total += first[index] * second[index]
    return total


@kernel
def _unwind(
    steps: Floats, changes: Floats, curvatures: Floats, places: Floats, weights: Floats, vector: Floats
) -> None:
    for place in places[::-1]:
        weight = weights[place] = _dot(steps[place], vector) / curvatures[place]
        for index in range(len(vector)):
            vector[index] -= weight * changes[place, index]


@kernel
def _rewind(
    steps: Floats, changes: Floats, curvatures: Floats, places: Floats, weights: Floats, vector: Floats
) -> None:
    for place in places:
        weight = weights[place] - _dot(changes[place], vector) / curvatures[place]
        for index in range(len(vector)):
            vector[index] += weight * steps[place, index]


@vectorised
def _add_waves(
    gradient: Floats, features: Floats, lengths: Floats, gains: Floats, direct: float, direction: Floats
) -> None:
    slot_count = len(gradient)
    own, wave = np.empty(slot_count), np.empty(slot_count)
    for feature in range(len(features)):
        keep = lengths[feature] / (1 + lengths[feature])
        level = 0.0
        for slot in range(slot_count):
            total = 0.0
            for column in range(features.shape[1]):
                total += features[feature, column] * gradient[slot, column]
            own[slot] = total
            level = wave[slot] = keep * level + (1 - keep) * total
        level = 0.0
        for slot in range(slot_count - 1, -1, -1):
            level = keep * level + (1 - keep) * wave[slot]
            amount = gains[feature] * level + direct * own[slot]
            for column in range(features.shape[1]):
                direction[slot, column] += amount * features[feature, column]
