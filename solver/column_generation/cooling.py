"""Cool the relaxation for one number of slots, and try a narrow beam at each temperature."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver import parameters
from solver.arrays import Floats, Integers
from solver.budget import Budget
from solver.column_generation import beam, greedy
from solver.column_generation.ascent import Ascent
from solver.column_generation.assignment_bound import assignment_cost, work_of_assignment
from solver.column_generation.context import Context
from solver.column_generation.coupling import Coupling
from solver.column_generation.relaxation import Relaxation, rounding_margin


class Stage(NamedTuple):
    """What cooling leaves behind at one temperature."""

    temperature: float
    multipliers: Floats
    support: Integers
    cost: float = np.inf
    """Of the sequence that a narrow beam found with these multipliers."""


class Cooling:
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
        self.segment = segment = context.chains.segment(slot_count)
        self.relaxation = Relaxation(segment, coupling, budget)
        # Full stations push units far from their ideal slots, and only a hot start finds out where.
        needed = segment.stations.slots_needed(segment.first_waits, segment.counts).max(initial=0)
        wanted = next(t for load, t in parameters.FIRST_TEMPERATURES if needed < load * slot_count)
        cells = min(parameters.FIRST_ARCS_A_SECOND * budget.limit, parameters.MOST_FIRST_ARCS)
        # A unit spreads over about ten times the root of the temperature in slots.
        affordable = max((cells / 10 / len(segment.ideals)) ** 2, parameters.QUICK_TEMPERATURE)
        self.ascent = Ascent(self.relaxation, budget, min(heat * min(affordable, wanted), hottest))
        self.stages: list[Stage] = []
        self._assigned = (-np.inf, -np.inf)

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

    def next_stage(self) -> Iterator[None]:
        ascent, budget = self.ascent, self.budget
        if self.stages:
            ascent.cool(ascent.temperature / (4 if self.cools_easily else 2))
        until = budget.spent + budget.limit * parameters.SHARE_FOR_A_TEMPERATURE
        for _ in range(parameters.ROUNDS_AT_A_TEMPERATURE):
            ascent.climb(parameters.STEPS_IN_A_ROUND, parameters.DISAGREEMENT_TO_COOL)
            self.raise_bound()
            yield
            if ascent.disagreement < parameters.DISAGREEMENT_TO_COOL or budget.spent > until:
                break
        support = self.relaxation.support.copy()
        self.stages.append(Stage(ascent.temperature, ascent.multipliers, support, self._try()))
        yield

    def stage_at(self, temperature: float) -> Stage:
        """Interpolated between the stages on either side, or else the nearest one."""
        stages = self.stages[:]
        colder = next((stage for stage in stages if stage.temperature <= temperature), stages[-1])
        warmer = next((stage for stage in stages[::-1] if stage.temperature > temperature), colder)
        if warmer is colder:
            return colder
        share = (temperature - colder.temperature) / (warmer.temperature - colder.temperature)
        multipliers = colder.multipliers + share * (warmer.multipliers - colder.multipliers)
        return Stage(temperature, multipliers, warmer.support)

    def promising_stage(self, rng: np.random.Generator) -> Stage:
        """Wider beams and shorter segments do best somewhat colder than narrow beams do."""
        least = min(stage.cost for stage in self.stages)
        best = (own.temperature for own in self.stages if own.cost <= least * 1.0002 < np.inf)
        usual = parameters.FIRST_TEMPERATURES[0][1]
        return self.stage_at(next(best, usual) * 2 ** rng.triangular(-3.0, -0.5, 1.0))

    def raise_bound(self, *, last: bool = False) -> None:
        """That of inexact chains holds for their order alone, so their units are priced anew."""
        context, ascent, slot_count = self.context, self.ascent, self.segment.slot_count
        if context.chains.is_exact:
            context.incumbent.raise_level_bound(slot_count, ascent.bound)
            return
        (bound, when), work = self._assigned, work_of_assignment(context.chains, slot_count)
        is_due = last or self.budget.spent > when + work / parameters.SHARE_FOR_ASSIGNMENTS
        gains = ascent.bound > max(bound, context.incumbent.level_bound(slot_count))
        fits = work < self.budget.left / 3 and slot_count**2 <= parameters.MOST_PROOF_ARCS
        if is_due and gains and fits and slot_count == context.slot_count:
            prices = self.coupling.prices(ascent.bounding)
            cost = assignment_cost(context.chains, prices)
            self.budget.charge(work)
            self._assigned = ascent.bound, self.budget.spent
            cost += self.relaxation.bound_of_rules(ascent.bounding, prices)
            context.incumbent.raise_level_bound(slot_count, cost)

    def prove(self, width: int) -> None:
        """A beam that ranks by true bounds: nothing that it passes over is below its lowest cut."""
        segment, context, multipliers = self.segment, self.context, self.ascent.bounding
        slot_count = segment.slot_count
        affordable = self.budget.left * parameters.PROOF_ARCS_A_SECOND
        if len(segment.ideals) * slot_count > min(parameters.MOST_PROOF_ARCS, affordable):
            return
        to_go = self.relaxation.cost_to_go(multipliers, 0.0, slot_count)
        known, margin = context.cost_with(slot_count), rounding_margin(multipliers)
        outcome = beam.search(segment, self.coupling, to_go, width, self.budget, known + margin)
        if outcome.complete:
            context.offer(outcome.sequence)
            known = min(known, segment.cost(outcome.sequence))
        bound = min(known, outcome.lowest_cut - margin)
        if context.chains.is_exact and bound == np.inf:
            context.incumbent.raise_fewest_slots(slot_count + 1)
        elif context.chains.is_exact:
            context.incumbent.raise_level_bound(slot_count, bound)

    def _try(self) -> float:
        """The cost of what a narrow beam finds; infinite if it dies."""
        segment, ascent, context, budget = self.segment, self.ascent, self.context, self.budget
        seconds = budget.limit * parameters.SHARE_FOR_A_NARROW_BEAM
        width = min(parameters.NARROW_BEAM, beam.widest(segment, self.coupling, seconds))
        to_go = self.relaxation.cost_to_go(ascent.multipliers, ascent.temperature)
        outcome = beam.search(segment, self.coupling, to_go, width, budget)
        if outcome.complete:
            context.offer(outcome.sequence)
            return segment.cost(outcome.sequence)
        if segment.slot_count < context.slot_count - 1 and not budget.exhausted:
            context.offer(greedy.complete(context.chains, outcome.sequence))
        return np.inf
