"""The search for sequences with fewer idle slots."""

import numpy as np

from solver import parameters
from solver.budget import Budget
from solver.column_generation import beam, greedy
from solver.column_generation.context import Context
from solver.column_generation.cooling import Cooling, Stage
from solver.column_generation.coupling import Coupling
from solver.column_generation.resequencing import dive, resequence
from solver.workers import Task


class Shortener:
    """Bisects on the number of slots. With `bound_first` it begins by trying the lower bound."""

    def __init__(
        self, context: Context, coupling: Coupling, budget: Budget, *, bound_first: bool
    ) -> None:
        self._context, self._coupling, self._budget = context, coupling, budget
        self._bound_first, self._rng = (
            bound_first,
            np.random.default_rng([budget.seed, bound_first]),
        )
        self.cooling: Cooling | None = None

    def steps(self) -> Task:
        context, incumbent, budget = self._context, self._context.incumbent, self._budget
        failed = 0
        seconds, longest = (budget.limit * share for share in parameters.SHARES_FOR_A_LENGTH)
        # The length is read once, since another worker may shorten the incumbent at any moment.
        while (highest := context.slot_count - 1) >= incumbent.fewest_slots:
            lowest = max(incumbent.fewest_slots, failed + 1)
            if lowest > highest:
                lowest, seconds = highest, min(1.5 * seconds, longest)
            slot_count = lowest if self._bound_first and not failed else (lowest + highest + 1) // 2
            if not self.cooling or self.cooling.segment.slot_count != slot_count:
                heat = 1.0 if self._bound_first else parameters.HEAT_FOR_BISECTION
                self.cooling = Cooling(context, self._coupling, slot_count, budget, heat)
            for _ in self._attempt(self.cooling, seconds):
                yield
                if not incumbent.fewest_slots <= slot_count < context.slot_count:
                    break
            else:
                failed = slot_count

    def _attempt(self, cooling: Cooling, seconds: float) -> Task:
        context, slot_count = self._context, cooling.segment.slot_count
        while len(cooling.stages) < 3 or cooling.cools_easily:
            yield from cooling.next_stage()
        if slot_count == context.incumbent.fewest_slots:
            cooling.prove(beam.widest(cooling.segment, self._coupling, seconds / 4))
            yield
        for sequence in dive(cooling, self._any_stage(cooling), seconds):
            context.offer(greedy.complete(context.chains, sequence))
            yield
        until = self._budget.spent + seconds
        while slot_count == context.slot_count - 1 and self._budget.spent <= until:
            resequence(cooling, self._any_stage(cooling), self._rng)
            yield

    def _any_stage(self, cooling: Cooling) -> Stage:
        return cooling.stage_at(cooling.stages[-1].temperature * 2 ** self._rng.uniform(0, 3))
