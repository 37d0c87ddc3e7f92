"""The phases of a repair, which all heed the previous order and the soft rules."""

import math
from collections.abc import Callable
from dataclasses import replace

from solver import parameters
from solver.arrays import Integers
from solver.bounds.tiers import tier_bounds
from solver.budget import Budget
from solver.incumbent import Incumbent
from solver.instance import Instance, Score
from solver.local_search.acceptance import LOCKED, Acceptance, Cooled, Scheduled
from solver.local_search.annealer import Annealer
from solver.local_search.objective import Objective
from solver.local_search.phase import Phase
from solver.search.mending import aims_of
from solver.search.repacking import repacked
from solver.subsequence import common_order


class RepairIncumbent(Incumbent):
    """Moved units rank before the soft tiers as far as they exceed `allowed`, and else after."""

    def __init__(self, instance: Instance, order: Integers, budget: Budget) -> None:
        super().__init__(instance, instance.problem.unit_count, budget)
        self.order, self.allowed = order, 0

    def moved(self, sequence: Integers) -> int:
        self.budget.charge(1e-6 * len(sequence))
        return len(self.order) - len(common_order(self.order.tolist(), sequence.tolist()))

    def rank(self, sequence: Integers, score: Score) -> Score:
        first_soft, moved = self.instance.first_soft_tier, self.moved(sequence)
        upper, soft = score[:first_soft], score[first_soft:-1]
        return *upper, len(sequence), max(moved - self.allowed, 0), *soft, moved, score[-1]

    def tier_bounds(self, slot_count: int) -> list[float]:
        """Only of the tiers above idle slots: the others' would take longer than most repairs."""
        if slot_count not in self._tier_bounds:
            instance = self.instance
            terms = [t for t in instance.terms(slot_count) if t.tier < instance.first_soft_tier]
            self._tier_bounds[slot_count] = tier_bounds(instance, terms, slot_count)
        return self._tier_bounds[slot_count]

    @property
    def optimal(self) -> bool:
        """Nothing bounds the moved units."""
        return False


class RepairSearch:
    def __init__(self, incumbent: RepairIncumbent) -> None:
        self._incumbent, self._instance = incumbent, incumbent.instance
        self._upper = range(self._instance.first_soft_tier)
        self._soft = range(self._instance.first_soft_tier, self._instance.tier_count)
        self._annealers: dict[tuple[int, int], Annealer] = {}

    def _annealer(self, slot_count: int, order_tier: int) -> Annealer:
        """The tiers from `order_tier` on give way by one."""
        if (key := (slot_count, order_tier)) not in self._annealers:
            instance, count = self._instance, self._instance.tier_count
            terms = [
                replace(term, tier=term.tier + (term.tier >= order_tier))
                for term in instance.terms(slot_count)
            ]
            objective = Objective(
                instance, slot_count, terms, count + 2, count + 1, order_tier, self._incumbent.order
            )
            recent = dict([*self._annealers.items()][-3:])
            self._annealers = recent | {key: Annealer(objective, self._incumbent.budget)}
        return self._annealers[key]

    def _order_first(
        self, hard: Scheduled, order: Scheduled, soft: Scheduled
    ) -> dict[int, Acceptance]:
        """The order ranks above the soft rules, which only choose among the moves."""
        tiers: dict[int, Acceptance] = {
            tier: hard.times(1 / (1 + tier / 4)) for tier in self._upper
        }
        tiers[len(self._upper)] = order
        for rank, tier in enumerate(self._soft):
            tiers[tier + 1] = soft.times(parameters.SOFT_BESIDE_ORDER**rank)
        return tiers

    def mend(self, sequence: Integers, allowance: float) -> Integers:
        """Leaving the order gets cheaper for as long as the sequence is not valid."""
        hard, order = (Scheduled(*weights) for weights in parameters.REPAIR_MENDING)
        aims = aims_of(self._incumbent, len(sequence))
        at_violation = parameters.AT_VIOLATION_WHILE_REPAIRING
        tiers = self._order_first(hard, order, Scheduled(*parameters.REPAIR_MENDING_SOFT))
        phase = Phase(tiers, aims, at_violation=at_violation, reach=len(sequence))
        annealer = self._annealer(len(sequence), len(self._upper))
        mended, score = annealer.run(phase, sequence, allowance), annealer.score
        if annealer.has_reached(phase):
            return mended
        if (other := repacked(self._instance, mended)).tolist() == mended.tolist():
            return mended
        other = annealer.run(phase, other, allowance)
        return other if annealer.score < score else mended

    def hasten(self, allowance: float) -> None:
        """Bring rush units forward from afar, where their gain would outweigh any hard rule."""
        sequence, rush = self._incumbent.valid_sequence, self._upper[-1]
        tiers: dict[int, Acceptance] = dict.fromkeys(range(rush), LOCKED)
        tiers[rush] = Scheduled(*parameters.MENDING_WEIGHTS)
        phase = Phase(tiers, {rush: 0}, at_violation=parameters.AT_VIOLATION_WHILE_REPAIRING)
        self._incumbent.offer(
            self._annealer(len(sequence), rush + 1).run(phase, sequence, allowance)
        )

    def restore_order(self, until: float) -> None:
        """Send moved units home, and mend what that breaks."""
        incumbent, order_tier = self._incumbent, len(self._upper)
        hard, order = (Scheduled(*weights) for weights in parameters.REPAIR_RESTORING)

        def phase(number: int) -> Phase:
            aims = dict(enumerate([*incumbent.score[:order_tier], 0]))
            soft = order.times(parameters.SOFT_BESIDE_ORDER)
            tiers = self._order_first(hard.times(1 + number % 2), order, soft)
            return Phase(tiers, aims, at_violation=0.7)

        if incumbent.moved(incumbent.valid_sequence):
            self._passes(phase, order_tier, until)

    def lower_soft_tiers(self, until: float) -> None:
        """Each in turn, with the lower ones at a weight that keeps them from rising for nothing."""
        incumbent, order_tier = self._incumbent, self._soft.stop
        hard, focus, order = (Scheduled(*weights) for weights in parameters.REPAIR_SOFT)

        def phase(number: int) -> Phase:
            tiers: dict[int, Acceptance] = dict.fromkeys(range(tier), hard.times(1 + number % 2))
            for rank, lower in enumerate(range(tier, order_tier)):
                tiers[lower] = focus.times(parameters.SOFT_BESIDE_ORDER**rank)
            aims = dict(enumerate([*incumbent.score[:tier], 0])) | {order_tier: 0}
            return Phase(
                tiers | {order_tier: order}, aims, {order_tier: incumbent.allowed}, at_violation=0.5
            )

        for tier in self._soft:
            now = incumbent.budget.spent
            share = 1 if tier + 1 == order_tier else parameters.REPAIR_TIER_SHARE
            if incumbent.score[tier]:
                self._passes(phase, order_tier, now + share * (until - now))

    def even_out(self, until: float) -> None:
        """With no more units moved: this places idle slots, new units and the moved ones."""
        incumbent, order_tier = self._incumbent, self._soft.stop
        sequence = incumbent.valid_sequence
        costs = [*incumbent.score[:-1], incumbent.moved(sequence)]
        if len(sequence) == len(incumbent.order) and not costs[-1]:
            return

        def phase(number: int) -> Phase:
            higher = Scheduled(*parameters.REPAIR_EVENING).times(1 + 100 * (number % 2))
            tiers: dict[int, Acceptance] = dict.fromkeys(range(order_tier + 1), higher)
            tiers[order_tier + 1] = Cooled(
                *parameters.EVENNESS_RISES, 1 / (1 + incumbent.score[-1])
            )
            ceiling = costs[-1] + (number + 1) % 2
            return Phase(tiers, {}, {order_tier: ceiling}, at_violation=0.5, reach=parameters.NEAR)

        self._passes(phase, order_tier, until, patience=2)

    def _passes(
        self, phase_of: Callable[[int], Phase], order_tier: int, until: float, patience: int = 0
    ) -> None:
        """From the incumbent again and again, with more effort after a pass without gain."""
        incumbent, budget = self._incumbent, self._incumbent.budget
        slot_count, stalled, number = len(incumbent.valid_sequence), 0, 0
        annealer = self._annealer(slot_count, order_tier)
        effort = parameters.REPAIR_EFFORT * math.sqrt(slot_count)
        while stalled < (patience or parameters.REPAIR_PATIENCE) and budget.spent < until:
            phase = phase_of(number)
            if phase.reach > parameters.NEAR:
                phase = replace(phase, reach=slot_count)
            allowance = min(effort * 1.5**stalled, until - budget.spent)
            gained = incumbent.offer(annealer.run(phase, incumbent.valid_sequence, allowance))
            if budget.exhausted or annealer.has_reached(phase):
                return
            stalled, number = 0 if gained and not patience else stalled + 1, number + 1
