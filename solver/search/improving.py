"""The later aims, at a fixed length: each soft tier in turn, and then evenness."""

from dataclasses import replace

from solver import parameters, workers
from solver.column_generation import api as column_generation
from solver.incumbent import Incumbent
from solver.local_search.acceptance import (
    LOCKED,
    Acceptance,
    Cooled,
    Relaxed,
    Scheduled,
    cooled_tier,
)
from solver.local_search.annealer import Annealer
from solver.local_search.objective import Objective
from solver.local_search.phase import Phase
from solver.search.splicing import splice


class Improver:
    """It moves only the units in the `movable` slots, or all.

    `is_warm` says that the incumbent comes from a plan that was already good in every tier.
    """

    def __init__(
        self, incumbent: Incumbent, movable: range | None = None, *, is_warm: bool = False
    ) -> None:
        self._incumbent, self._budget, instance = incumbent, incumbent.budget, incumbent.instance
        self._slot_count, self._movable = len(incumbent.valid_sequence), movable
        objective = Objective.of(instance, self._slot_count, instance.terms(self._slot_count))
        self._annealer = Annealer(objective, self._budget)
        self._evenness = instance.tier_count
        self._side_tasks: list[workers.Task] = []
        needed = parameters.SECONDS_TO_REBUILD_A_SLOT * len(movable or incumbent.valid_sequence)
        self._keeps_lower = is_warm and self._budget.left * self._budget.threads < needed

    def run(self) -> None:
        incumbent = self._incumbent
        for tier in range(incumbent.instance.first_soft_tier, self._evenness):
            self._lower(tier)
        self._even_out()

    def _lower(self, tier: int) -> None:
        """Short passes come first. Only a tier that still gains from them gets a long one."""
        incumbent, budget = self._incumbent, self._budget
        if incumbent.tier_is_least(tier):
            return
        is_last, left = tier + 1 == self._evenness, budget.left
        if incumbent.instance.levels_parts:
            left *= 1 - parameters.SHARE_KEPT_FOR_PARTS / 2
        until = budget.spent + left * (
            parameters.LAST_TIER_SHARE if is_last else parameters.TIER_SHARE
        )
        higher, lower = dict.fromkeys(range(tier), LOCKED), self._lower_tiers(tier)
        first, last = parameters.EVENNESS_WHILE_MENDING
        tiers = {
            tier: Scheduled(parameters.MENDING_WEIGHTS[1]),
            self._evenness: Scheduled(first, last),
        }
        gentle = Phase(higher | tiers | lower, at_violation=1, reach=parameters.NEAR)
        self._pass(gentle, tier, min(parameters.GENTLE_PASS * left, parameters.LONGEST_GENTLE_PASS))
        gained, relaxes = True, True
        for number, share in enumerate(parameters.TIER_PASSES):
            if incumbent.tier_is_least(tier) or budget.exhausted:
                return
            if number == 1 and tier == incumbent.instance.first_soft_tier and self._movable is None:
                self._side_tasks.append(column_generation.raise_tier_bounds(incumbent, budget))
            if not (gained or is_last):
                share = min(share, parameters.PASS_AFTER_NO_GAIN)
            before = incumbent.score[: tier + 1]
            cooled = cooled_tier()
            phase = Phase(self._higher(tier, relaxes) | {tier: cooled} | lower)
            self._pass(phase, tier, (until - budget.spent) * share)
            gained = incumbent.score[: tier + 1] < before
            # Where a higher tier was hard to reach, a pass that lets go of it may not get back.
            relaxes = relaxes and not any(self._annealer.excess[:tier] > 0)

    def _lower_tiers(self, tier: int) -> dict[int, Acceptance]:
        """They are left to chance, unless their own phases would be too short to make up for it."""
        weights = Scheduled(*parameters.LOWER_TIER_WEIGHTS)
        lower = range(tier + 1, self._evenness if self._keeps_lower else 0)
        return {
            own: weights.times(parameters.SOFT_BESIDE_ORDER**rank) for rank, own in enumerate(lower)
        }

    def _higher(self, tier: int, relaxes: bool) -> dict[int, Acceptance]:
        excess = parameters.EXCESS_PER_SLOT * self._slot_count
        return dict.fromkeys(range(tier), Relaxed(excess) if relaxes else LOCKED)

    def _even_out(self) -> None:
        incumbent, budget, instance = self._incumbent, self._budget, self._incumbent.instance
        if incumbent.is_even or budget.exhausted:
            return
        if self._movable is None and instance.levels_parts:
            from solver.column_generation.parts_bound import raise_parts_bound

            self._side_tasks.append(raise_parts_bound(incumbent, budget))
        elif self._movable is None:
            own = budget.portion(parameters.LINEAR_BOUND_SHARE * budget.left)
            self._side_tasks.append(column_generation.raise_linear_bound(incumbent, own))
        # What parts gain from a broken rule outweighs its penalty for too long to find a way back.
        relaxes = not instance.levels_parts
        shares = parameters.PARTS_PASSES if instance.levels_parts else parameters.LEVEL_PASSES
        for number, share in enumerate(shares, 1):
            if incumbent.is_even or budget.exhausted:
                return
            before = incumbent.valid_sequence
            cooled = self._evenness_acceptance(is_last=number == len(shares))
            tiers = self._higher(self._evenness, relaxes) | {self._evenness: cooled}
            phase = Phase(
                tiers,
                at_violation=parameters.AT_VIOLATION_WHILE_EVENING * relaxes,
                reach=parameters.NEAR,
            )
            self._pass(phase, self._evenness, budget.left * share)
            relaxes = relaxes and not any(self._annealer.excess[:-1] > 0)
            if not instance.levels_parts and self._movable is None:
                for sequence in (before, self._annealer.sequence):
                    splice(incumbent, sequence, budget)

    def _evenness_acceptance(self, is_last: bool) -> Acceptance:
        if self._incumbent.instance.levels_parts:
            weights = parameters.LAST_PARTS_WEIGHTS if is_last else parameters.PARTS_WEIGHTS
            return Scheduled(*weights)
        cost = self._incumbent.score[-1]
        return Cooled(*parameters.EVENNESS_RISES, 1 / (1 + cost / self._slot_count))

    def _pass(self, phase: Phase, tier: int, allowance: float) -> None:
        """Anneal from the incumbent, with the bounds' tasks beside it while there are any."""
        incumbent, annealer = self._incumbent, self._annealer
        bounds = [
            *incumbent.tier_bounds(self._slot_count),
            incumbent.evenness_bound(self._slot_count),
        ]
        aims = dict(enumerate([*incumbent.score[:tier], bounds[tier]]))
        # Weights alone would let one locked tier pay for another, or for much evenness.
        ceilings = {own: aims[own] for own in range(tier) if phase.tiers[own] is LOCKED}
        phase = replace(phase, aims=aims, ceilings=ceilings, movable=self._movable)
        offered = annealer.score
        turns = annealer.turns(phase, incumbent.valid_sequence, allowance, self._side_tasks)
        for _ in turns:
            if tier < self._evenness:
                aims[tier] = incumbent.tier_bounds(self._slot_count)[tier]
            if incumbent.wants_report and annealer.score != offered:
                offered = annealer.score
                incumbent.offer(annealer.best)
        incumbent.offer(annealer.best)
