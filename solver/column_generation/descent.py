"""Cool the relaxation for one number of slots, and try a narrow beam at each temperature."""

from collections.abc import Iterator

import numpy as np

from solver.budget import Budget
from solver.column_generation import beam, greedy
from solver.column_generation.ascent import Ascent
from solver.column_generation.context import Context
from solver.column_generation.coupling import Coupling
from solver.column_generation.horizon import Horizon
from solver.column_generation.relaxation import Relaxation, rounding_margin
from solver.column_generation.stage import Stage

_MOST_CELLS_OF_A_PROOF = 6e6
_SETTLED = 0.15
"""The mean disagreement in a slot, between chains and automata, at which to cool further."""


class Descent:
    def __init__(
        self,
        context: Context,
        coupling: Coupling,
        slot_count: int,
        budget: Budget,
        heat: float = 1.0,
        hottest: float = np.inf,
    ) -> None:
        self.context, self.coupling, self.budget = context, coupling, budget
        self.horizon = context.chains.horizon(slot_count)
        self.relaxation = Relaxation(self.horizon, coupling, budget)
        temperature = min(heat * _first_temperature(self.horizon, budget), hottest)
        self.ascent = Ascent(self.relaxation, budget, temperature)
        self.stages: list[Stage] = []

    @property
    def cools_easily(self) -> bool:
        return self.ascent.steps_at_temperature <= 10 and self.ascent.temperature > 48

    @property
    def cooled_past_best(self) -> bool:
        """Whether narrow beams have stopped gaining from lower temperatures."""
        if not self.stages:
            return False
        *earlier, last = self.stages
        best = min((stage.cost for stage in earlier), default=np.inf)
        if best == np.inf:
            return last.temperature <= 32
        return last.temperature < 8 or (last.temperature < 256 and last.cost > 0.99 * best)

    def settle(self) -> Iterator[None]:
        """Bring the multipliers to the next temperature."""
        ascent = self.ascent
        if self.stages:
            ascent.cool(ascent.temperature / (4 if self.cools_easily else 2))
        # Cooling has to reach the useful temperatures, however slowly each one settles.
        until = self.budget.spent + self.budget.limit * 0.06
        for _ in range(8):
            ascent.climb(12, _SETTLED)
            self.context.raise_bound(self.horizon.slot_count, ascent.bound)
            yield
            if ascent.mismatch < _SETTLED or self.budget.spent > until:
                break
        self.stages.append(
            Stage(ascent.temperature, ascent.multipliers, self.relaxation.reach.copy(), self._try())
        )
        yield

    def prove(self, width: int) -> None:
        """A beam that ranks by true bounds: nothing it passes over is below its lowest cut."""
        horizon, context, multipliers = self.horizon, self.context, self.ascent.bounding
        cells = horizon.unit_count * horizon.slot_count
        if cells > min(_MOST_CELLS_OF_A_PROOF, 2e7 * self.budget.left):
            return
        guide = self.relaxation.guide(multipliers, 0.0, horizon.slot_count)
        known, margin = context.cost_with(horizon.slot_count), rounding_margin(multipliers)
        outcome = beam.search(horizon, self.coupling, guide, width, self.budget, known + margin)
        if outcome.complete:
            context.offer(outcome.patterns)
            known = min(known, horizon.cost(outcome.patterns))
        context.raise_bound(horizon.slot_count, min(known, outcome.lowest_cut - margin))

    def _try(self) -> float:
        """The cost of what a narrow beam finds; infinite if it dies."""
        wide = beam.widest(self.horizon, self.coupling, self.budget.limit / 100)
        ascent, width = self.ascent, min(300, wide)
        guide = self.relaxation.guide(ascent.multipliers, ascent.temperature, beam.LEEWAY)
        outcome = beam.search(self.horizon, self.coupling, guide, width, self.budget)
        if outcome.complete:
            self.context.offer(outcome.patterns)
            return self.horizon.cost(outcome.patterns)
        if self.horizon.slot_count < self.context.slot_count - 1 and not self.budget.exhausted:
            self.context.offer(greedy.complete(self.context.chains, outcome.patterns))
        return np.inf


def _first_temperature(horizon: Horizon, budget: Budget) -> float:
    """Full stations push units far from their ideal slots, and only a hot start finds out where."""
    needed = horizon.stations.slots_needed(horizon.first_waits, horizon.counts)
    fullest = needed.max(initial=0) / horizon.slot_count
    wanted = 64.0 if fullest < 0.7 else 512.0 if fullest < 0.9 else 4096.0
    # A unit reaches about ten times the root of the temperature in slots.
    affordable = (min(4e4 * budget.limit, 4e5) / horizon.unit_count) ** 2
    return float(np.clip(affordable, 16.0, wanted))
