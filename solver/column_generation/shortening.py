"""Tasks that close the gap between the idle slots found and their bound."""

from collections.abc import Iterator

import numpy as np

from solver.budget import Budget
from solver.column_generation import automata, beam, greedy, idle_bound, rework
from solver.column_generation.context import Context
from solver.column_generation.coupling import Coupling
from solver.column_generation.descent import Descent
from solver.column_generation.stage import Stage, stage_at


def bound_idle_slots(context: Context, budget: Budget) -> Iterator[None]:
    """Ask automata of growing size, built around each of the fullest stations, what they need."""
    chains = context.chains
    fullest = automata.fullest_first(chains)
    asked: list[set[int]] = []
    for size_by_second, leaders in ((1e6, 4), (4e6, 1)):
        size_limit = int(min(size_by_second * budget.limit, 1e8) / context.slot_count)
        for leader in fullest[:leaders]:
            order = [leader, *(station for station in fullest if station != leader)]
            automaton = automata.grow(chains, order, min(size_limit, 100_000))
            members = set(automaton.members)
            yield
            if len(members) < 2 or any(members <= earlier for earlier in asked):
                continue
            asked.append(members)
            for bound in idle_bound.fewest_slots(chains, automaton, context.slot_count, budget):
                context.incumbent.raise_fewest_slots(bound)
                yield


class Shortener:
    """Bisects on the number of slots. A bold one tries the bound first."""

    def __init__(self, context: Context, coupling: Coupling, budget: Budget, *, bold: bool) -> None:
        self._context, self._coupling, self._budget, self._bold = context, coupling, budget, bold
        self._random = np.random.default_rng([budget.seed, bold])
        self.descent: Descent | None = None

    def steps(self) -> Iterator[None]:
        context, budget = self._context, self._budget
        failed, seconds = 0, budget.limit / 50
        # The length is read once, since the other thread may shorten the context at any moment.
        while (highest := context.slot_count - 1) >= context.incumbent.fewest_slots:
            lowest = max(context.incumbent.fewest_slots, failed + 1)
            if lowest > highest:
                lowest, seconds = highest, min(1.5 * seconds, budget.limit / 6)
            slot_count = lowest if self._bold and not failed else (lowest + highest + 1) // 2
            if not self.descent or self.descent.horizon.slot_count != slot_count:
                heat = 1.0 if self._bold else 3.0
                self.descent = Descent(context, self._coupling, slot_count, budget, heat)
            for _ in self._attempt(self.descent, seconds):
                yield
                if not context.incumbent.fewest_slots <= slot_count < context.slot_count:
                    break
            else:
                failed = slot_count

    def _attempt(self, descent: Descent, seconds: float) -> Iterator[None]:
        while len(descent.stages) < 3 or descent.cools_easily:
            yield from descent.settle()
        if descent.horizon.slot_count == self._context.incumbent.fewest_slots:
            descent.prove(beam.widest(descent.horizon, self._coupling, seconds / 4))
            yield
        for patterns in rework.dive(descent, self._any_stage(descent), seconds):
            self._context.offer(greedy.complete(self._context.chains, patterns))
            yield
        until = self._budget.spent + seconds
        while descent.horizon.slot_count == self._context.slot_count - 1:
            rework.rework(descent, self._any_stage(descent), self._random)
            yield
            if self._budget.spent > until:
                break

    def _any_stage(self, descent: Descent) -> Stage:
        coldest = descent.stages[-1].temperature
        return stage_at(descent.stages, coldest * 2 ** self._random.uniform(0, 3))
