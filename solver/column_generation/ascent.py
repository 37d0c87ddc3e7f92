"""Good multipliers, by quasi-Newton ascent on the softened relaxation.

L-BFGS is written out here because SciPy's takes no preconditioner and forgets its curvature
between calls, while the arcs are priced anew every few steps.
"""

import math

import numpy as np

from solver.arrays import Floats, Integers
from solver.budget import Budget
from solver.column_generation.preconditioner import Preconditioner
from solver.column_generation.relaxation import Relaxation
from solver.compiled import kernel, vectorised
from solver.parameters import ASCENT_MEMORY, LONGEST_ASCENT_STEP


class Ascent:
    def __init__(
        self, relaxation: Relaxation, budget: Budget, temperature: float, at: Floats | None = None
    ) -> None:
        self.relaxation, self._budget = relaxation, budget
        self.temperature = temperature
        self.multipliers = _first_multipliers(relaxation, temperature) if at is None else at
        self.bound, self.bounding = -np.inf, self.multipliers
        self._memory = int(np.clip(1e7 / self.multipliers.size, 3, ASCENT_MEMORY))
        self._steps = np.zeros((self._memory, self.multipliers.size))
        self._changes = np.zeros_like(self._steps)
        self._curvatures = np.zeros(self._memory)
        self._warmer = temperature, self.multipliers
        self._stored = 0
        self._scale = 0.3
        self._slots = relaxation.support[0].copy()
        self._priced = -np.inf
        self.disagreement = np.inf
        self.steps_at_temperature = 0

    def cool(self, temperature: float) -> None:
        """Multipliers run nearly straight in the temperature, so follow their course so far."""
        warmer, before = self._warmer
        self._warmer = self.temperature, self.multipliers
        if warmer > self.temperature:
            ahead = (self.temperature - temperature) / (warmer - self.temperature)
            self.multipliers = self.multipliers + 0.8 * ahead * (self.multipliers - before)
        self._steps *= temperature / self.temperature
        self._curvatures *= temperature / self.temperature
        self.temperature, self.steps_at_temperature = temperature, 0

    def climb(self, steps: int, tolerance: float) -> None:
        """One round of column generation: steps over the open arcs, then pricing of all."""
        self.relaxation.reprice(self.multipliers, self.temperature, self._slots)
        value, gradient = self.relaxation.value(self.multipliers, self.temperature)
        precondition = Preconditioner(self.relaxation, self.multipliers, self.temperature)
        for step in range(steps):
            agree = step >= 3 and self._disagreement(gradient) < tolerance
            if agree or self._budget.exhausted or not np.isfinite(value):
                break
            direction = self._direction(gradient, precondition)
            slope = _dot(direction.ravel(), gradient.ravel())
            if not slope > 1e-9:
                break
            longest = LONGEST_ASCENT_STEP * (self.temperature + 1)
            length = min(1.0, longest / np.abs(direction).max())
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
            self._remember(length * direction, gradient - turned, precondition)
            self.multipliers, value, gradient = trial, reached, turned
        self.disagreement = self._disagreement(gradient)
        self._price_all_arcs()

    def _disagreement(self, gradient: Floats) -> float:
        """How far chains and automata disagree in a slot, and how far that has piled up."""
        coupling = self.relaxation.coupling
        letters = gradient[:, : coupling.letter_count]
        total = float(np.abs(letters).sum() + 0.05 * np.abs(letters.cumsum(axis=0)).sum())
        return total / len(gradient) / math.sqrt(len(coupling.automata))

    def _price_all_arcs(self) -> None:
        """In a very long horizon this takes seconds, so it is done only now and then."""
        budget, work = self._budget, self.relaxation.work_of_bound
        if work > budget.left / 3 or (work > 0.02 and budget.spent < self._priced + 5 * work):
            self._slots = self.relaxation.support[0].copy()
            return
        bound, self._slots = self.relaxation.bound(self.multipliers)
        self._priced = budget.spent
        if bound > self.bound:
            self.bound, self.bounding = bound, self.multipliers

    def _remember(self, step: Floats, change: Floats, precondition: Preconditioner) -> None:
        curvature = _dot(step.ravel(), change.ravel())
        if curvature > 1e-12:
            place = self._stored % self._memory
            self._steps[place], self._changes[place] = step.ravel(), change.ravel()
            self._curvatures[place] = curvature
            self._scale = curvature / _dot(change.ravel(), precondition(change).ravel())
            self._stored += 1

    def _direction(self, gradient: Floats, precondition: Preconditioner) -> Floats:
        places = np.arange(max(0, self._stored - self._memory), self._stored) % self._memory
        weights, direction = np.zeros(self._memory), gradient.copy()
        memory = self._steps, self._changes, self._curvatures
        _recursion(memory, places[::-1].copy(), weights, direction.ravel(), 0)
        direction = self._scale * precondition(direction)
        _recursion(memory, places, weights, direction.ravel(), 1)
        self._budget.charge(2e-4 + 6e-8 * gradient.size)
        return direction


def _first_multipliers(relaxation: Relaxation, temperature: float) -> Floats:
    """The slot prices of the sorted sequence, and letters as likely as they are common."""
    segment, coupling = relaxation.segment, relaxation.coupling
    multipliers = np.zeros((segment.slot_count, coupling.column_count))
    multipliers[:, : coupling.letter_count] = temperature * np.log(relaxation.density + 1e-9)
    if not segment.idle_slots:
        early = np.sort(segment.ideals) - np.arange(segment.slot_count)
        prices = np.concatenate(([0.0], np.cumsum(early[:-1] + early[1:])))
        multipliers[:, coupling.columns[0]] += (prices - prices.mean())[:, np.newaxis]
    return multipliers


@vectorised
def _dot(first: Floats, second: Floats) -> float:
    """BLAS would start threads of its own, and its sums would depend on their number."""
    total = 0.0
    for index in range(len(first)):
        total += first[index] * second[index]
    return total


@kernel
def _recursion(
    memory: tuple[Floats, ...], places: Integers, weights: Floats, vector: Floats, loop: int
) -> None:
    """Loop 0 or 1 of the two-loop recursion of L-BFGS."""
    steps, changes, curvatures = memory
    read, added = (changes, steps) if loop else (steps, changes)
    for place in places:
        weight = weights[place] - _dot(read[place], vector) / curvatures[place]
        weights[place] = -weight
        for index in range(len(vector)):
            vector[index] += weight * added[place, index]
