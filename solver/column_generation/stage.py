"""The multipliers that cooling leaves behind, and the choice among them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats, Integers

_USUAL_TEMPERATURE = 64.0


@dataclass(frozen=True, eq=False)
class Stage:
    temperature: float
    multipliers: Floats
    reach: Integers
    cost: float = np.inf
    """Of the sequence that a narrow beam found with these multipliers."""


def best_temperature(stages: Sequence[Stage]) -> float:
    """The highest at which a narrow beam did as well as any."""
    least = min(stage.cost for stage in stages)
    if least == np.inf:
        return _USUAL_TEMPERATURE
    return next(stage.temperature for stage in stages if stage.cost <= least * 1.0002)


def stage_at(stages: Sequence[Stage], temperature: float) -> Stage:
    """Interpolated between the stages on either side, or else the nearest one."""
    colder = next((stage for stage in stages if stage.temperature <= temperature), stages[-1])
    warmer = next((stage for stage in stages[::-1] if stage.temperature > temperature), colder)
    if warmer is colder:
        return colder
    share = (temperature - colder.temperature) / (warmer.temperature - colder.temperature)
    multipliers = colder.multipliers + share * (warmer.multipliers - colder.multipliers)
    return Stage(temperature, multipliers, warmer.reach)


def promising_stage(stages: Sequence[Stage], random: np.random.Generator) -> Stage:
    """Wider beams and shorter stretches do best somewhat colder than narrow beams do."""
    return stage_at(stages, best_temperature(stages) * 2 ** random.triangular(-3.0, -0.5, 1.0))
