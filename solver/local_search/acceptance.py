"""How a tier's weight changes in the course of a phase.

A move that adds 1 to a tier with weight w is taken with the chance exp(-w). Weights are given for
one ordinary step of the tier's cost.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from solver import parameters


class Observation(NamedTuple):
    """What a tier did in the last turn, with costs in ordinary steps."""

    weight: float
    excess: float
    """How far its cost lies above that of the phase's best sequence."""
    moves: int
    rises: float
    risen: float
    """The number and the sum of the rises that were taken."""


class Acceptance(Protocol):
    def weight(self, progress: float, last: Observation | None) -> float:
        """For the next turn. `progress` is the share of the phase that is over."""


def between(start: float, end: float, progress: float) -> float:
    return float(start * (end / start) ** progress)


@dataclass(frozen=True)
class Scheduled:
    """A weight that goes from `start` to `end`."""

    start: float
    end: float | None = None

    def weight(self, progress: float, last: Observation | None) -> float:
        return between(self.start, self.end or self.start, progress)

    def times(self, factor: float) -> "Scheduled":
        return Scheduled(self.start * factor, self.end and self.end * factor)


LOCKED = Scheduled(parameters.LOCKED_WEIGHT)
"""The tier does not rise."""


@dataclass(frozen=True)
class Cooled:
    """The weight follows the share of moves that raise the tier, from `hot` down to `cold`.

    So it suits counts, seconds and squared distances alike.
    """

    hot: float
    cold: float
    first_weight: float
    least: Scheduled | None = None

    def weight(self, progress: float, last: Observation | None) -> float:
        if last is None:
            return self.first_weight
        wanted = between(self.hot, self.cold, progress) * last.moves
        # The share falls by a factor of e when the weight grows by 1 over the mean rise.
        steepness = max(last.weight * last.risen / last.rises, 1) if last.rises else 3
        change = math.log((last.rises + 2) / (wanted + 2)) / steepness
        weight = last.weight * math.exp(min(max(0.7 * change, -1), 1))
        return max(weight, self.least.weight(progress, last)) if self.least else weight


def cooled_tier() -> Cooled:
    """For a soft tier."""
    least = Scheduled(*parameters.LEAST_TIER_WEIGHTS)
    return Cooled(*parameters.TIER_RISES, least.start, least)


@dataclass(frozen=True)
class Relaxed:
    """A higher tier may rise by about `excess` steps at first, and by less and less.

    Leaving the valid sequences for a while leads to others that no valid moves reach.
    """

    excess: float

    def weight(self, progress: float, last: Observation | None) -> float:
        if last is None:
            return parameters.FIRST_PENALTY
        allowed = self.excess * max(1 - progress / parameters.RELAXED_SHARE, 0) ** 2
        factor = parameters.PENALTY_FACTOR
        if last.excess <= allowed:
            return max(last.weight / factor, parameters.LEAST_PENALTY)
        return min(last.weight * factor ** (1 if allowed else 2), parameters.LOCKED_WEIGHT)
