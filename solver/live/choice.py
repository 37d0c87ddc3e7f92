"""Choose a horizon out of a backlog, together with a sequence that shows it to be possible."""

from collections import Counter, defaultdict, deque
from collections.abc import Hashable, Sequence
from contextlib import suppress

import numpy as np

from solver import parameters
from solver.arrays import Flags, Integers
from solver.budget import Budget
from solver.instance import HARD, SHORTAGE, Score
from solver.live.horizon import cut_to, less
from solver.live.pool import FIRST_SOFT, MINIMUMS_AHEAD, PROTECTED, Pool, none_within
from solver.local_search.acceptance import Acceptance, Cooled, Relaxed, Scheduled, cooled_tier
from solver.local_search.annealer import Annealer
from solver.local_search.phase import Phase
from solver.problem import Problem, Slots
from solver.rules.base import Rule
from solver.search.filling import Filling
from solver.search.greedy import fill, with_enough_slots
from solver.search.resizing import resized
from solver.search.solving import search
from solver.solution import BlockedError


class Choice:
    """`units` has a demand for each waiting unit, the strongest claim first.

    The first `size` are wanted. Those `claimed` go even at the price of idle slots, and those
    `protected` give way only to a minimum.
    """

    def __init__(
        self,
        backlog: Problem,
        units: Integers,
        size: int,
        claimed: Flags,
        protected: Flags,
        look_ahead: int,
        budget: Budget,
    ) -> None:
        self._backlog, self._size, self._budget = backlog, size, budget
        self._rules = [rule for rule in backlog.rules if rule.hard]
        kept = self._with_reserve(units, size + look_ahead)
        self._units, claimed, protected = units[kept], claimed[kept], protected[kept]
        step = max(size // parameters.TURN_STEPS, 1)
        turns = (np.arange(len(kept)) + -size % step) // step
        labels = list(zip(turns.tolist(), claimed.tolist(), protected.tolist(), strict=True))
        self._pool = pool = Pool(backlog, backlog.rules, self._units, labels, look_ahead)
        self._turns = pool.by_class(turns)
        self._claimed, self._protected = pool.by_class(claimed), pool.by_class(protected)
        self._annealers: dict[int, Annealer] = {}
        self._score: Score = ()

    def _kinds(self, units: Integers, rules: Sequence[Rule]) -> list[Hashable]:
        demands = self._backlog.demands
        traits = {
            index: tuple(rule.trait(demands[index].unit) for rule in rules)
            for index in set(units.tolist())
        }
        return [traits[index] for index in units.tolist()]

    def _with_reserve(self, units: Integers, count: int) -> Integers:
        """The places of the first `count` units, and of the first of each kind after them."""
        seen: Counter[Hashable] = Counter()
        ranks = []
        for kind in self._kinds(units[count:], self._rules):
            ranks.append(seen[kind])
            seen[kind] += 1
        reserve = np.sort(np.argsort(ranks, kind="stable")[: 2 * self._size + 100])
        return np.concatenate([np.arange(count), count + reserve]).astype(np.int64)

    def choose(self, *, defer: bool, in_turn: bool) -> tuple[Integers, Slots | None]:
        """The units chosen, and a sequence of them if one was found.

        `in_turn` says that the wanted units are the first in the order of waiting.
        """
        pool, size, wanted = self._pool, self._size, self._units[: self._size]
        sequence = self._mend(self._with_rest(pool.spread(pool.unit_classes[:size])), size, size)
        lacks = self._score[SHORTAGE] or self._score[MINIMUMS_AHEAD] or self._lacks(sequence)
        if not any(self._score[:FIRST_SOFT]) or not (defer or lacks):
            return wanted, None if self._score[HARD] else self._slots(sequence[:size])
        if in_turn and not lacks and not pool.look_ahead:
            # Nobody is to be deferred just because this search is weaker than the full one.
            with suppress(BlockedError):
                own = self._budget.portion(2 * parameters.CHOICE_SHARE * self._budget.left)
                solution = search(cut_to(self._backlog, wanted), own, shortest_only=True)
                if not solution.idle_slots:
                    return wanted, solution.slots
        sequence, seam = self._mend(sequence, size, 0, 2), size
        if self._score[HARD]:
            if (found := self._with_idle_slots()) is None:
                return wanted, None
            sequence, seam = found
        sequence = self._in_turn(sequence, seam, heeds_soft=defer and bool(lacks))
        slots = self._slots(sequence[:seam], heeds_soft=defer and bool(lacks))
        return np.array([index for index in slots if index is not None], np.int64), slots

    def _lacks(self, sequence: Integers) -> bool:
        """Whether the horizon misses a minimum, which no idle slot can cure."""
        terms = self._annealer(self._size).objective.terms
        return any(t.tier == HARD and t.primitive.is_minimum and t.cost(sequence) for t in terms)

    def _with_rest(self, horizon: Integers) -> Integers:
        pool = self._pool
        ahead, reserve = np.split(less(pool.unit_classes, horizon), [pool.look_ahead])
        return np.concatenate([horizon, pool.spread(ahead), reserve])

    def _annealer(self, seam: int) -> Annealer:
        if seam not in self._annealers:
            pool, slot_count = self._pool, len(self._units) + seam - self._size
            more = [
                none_within(self._claimed, seam, slot_count, HARD),
                none_within(self._protected, seam, slot_count, PROTECTED),
                none_within(self._turns, 0, seam, pool.last_tier),
            ]
            self._annealers = {seam: Annealer(pool.objective(seam, slot_count, more), self._budget)}
        return self._annealers[seam]

    def _mend(self, sequence: Integers, seam: int, barrier: int, share: float = 1) -> Integers:
        """In passes of growing length, while they gain. No unit crosses the `barrier`."""
        budget, annealer = self._budget, self._annealer(seam)
        until = budget.spent + share * parameters.CHOICE_SHARE * budget.left
        hot, cold = parameters.MENDING_WEIGHTS
        tiers: dict[int, Acceptance] = {
            tier: Scheduled(hot, cold * 0.8) for tier in range(FIRST_SOFT)
        }
        tiers[HARD] = Scheduled(1.3 * hot, 1.6 * cold)
        if not barrier:
            tiers[self._pool.last_tier] = Scheduled(*parameters.TURNS_WHILE_MENDING)
        movable = range(seam + self._pool.look_ahead) if barrier else None
        phase = Phase(tiers, dict.fromkeys(range(FIRST_SOFT), 0), {}, movable, barrier, 0.7)
        effort, stalled = parameters.REPAIR_EFFORT * len(sequence) ** 0.5, 0
        before: Score = ()
        while True:
            sequence = annealer.run(phase, sequence, min(effort, until - budget.spent))
            self._score = annealer.score
            stalled = stalled + 1 if self._score[:FIRST_SOFT] == before else 0
            if (
                annealer.has_reached(phase)
                or stalled == 2
                or budget.spent >= until
                or budget.exhausted
            ):
                return sequence
            effort, before = 2 * effort, self._score[:FIRST_SOFT]

    def _with_idle_slots(self) -> tuple[Integers, int] | None:
        """Slot by slot from the first unit that fits, and then with fewer idle slots by halves."""
        pool, size = self._pool, self._size
        horizon = self._slot_by_slot(claimed_first=False)
        if self._claimed[horizon].sum() < min(self._claimed @ pool.quantities, size):
            horizon = self._slot_by_slot(claimed_first=True)
        if not (count := int((horizon != pool.idle).sum())):
            return None
        # What fits nowhere must not hold up the rest.
        self._claimed[np.bincount(horizon, minlength=len(pool.classes)) < pool.quantities] = 0
        self._size, self._annealers = count, {}
        sequence, seam, failed = (
            self._mend(self._with_rest(horizon), len(horizon), 0),
            len(horizon),
            count,
        )
        if self._score[HARD]:
            return None
        while seam > failed + 1 and not self._budget.exhausted:
            shorter = (failed + seam) // 2
            trial = np.append(resized(sequence[:seam], pool.idle, shorter), sequence[seam:])
            trial = self._mend(trial, shorter, 0, 0.4)
            sequence, seam, failed = (
                (sequence, seam, shorter) if self._score[HARD] else (trial, shorter, failed)
            )
        return sequence, seam

    def _slot_by_slot(self, *, claimed_first: bool) -> Integers:
        pool, size = self._pool, self._size
        rules = [rule for rule in self._rules if not rule.reads_quantities]
        wishes = np.where(self._claimed, -1.0, self._turns)

        def build(slot_count: int) -> Integers:
            filling, left = (
                Filling(pool.terms(slot_count, rules), len(wishes)),
                pool.quantities.copy(),
            )
            first = left * self._claimed * claimed_first
            left -= first
            count = min(int(first.sum()), size)
            sequence = fill(filling, first, lambda *_: wishes, slot_count, count, may_idle=True)
            count = size - int((sequence != pool.idle).sum())
            return fill(filling, left, lambda *_: wishes, slot_count, count, may_idle=True)

        sequence = with_enough_slots(pool, build, size + size // 4 + 8, size)
        return (
            sequence
            if len(sequence) or not claimed_first
            else self._slot_by_slot(claimed_first=False)
        )

    def _in_turn(self, sequence: Integers, seam: int, *, heeds_soft: bool) -> Integers:
        """Take back units that were passed over without need."""
        annealer, budget, last = self._annealer(seam), self._budget, self._pool.last_tier
        higher: dict[int, Acceptance] = dict.fromkeys(range(FIRST_SOFT), Relaxed(0))
        tiers = higher | {last: Cooled(*parameters.TIER_RISES, first_weight=1)}
        if heeds_soft and last > FIRST_SOFT:
            tiers = higher | {
                FIRST_SOFT: cooled_tier(),
                last: Scheduled(parameters.TURNS_BESIDE_SOFT),
            }
        share = parameters.CHOICE_SHARE * (3 if FIRST_SOFT in tiers else 1)
        allowance = min(share * budget.left, parameters.CHOICE_SECONDS_PER_SLOT * len(sequence))
        return annealer.run(
            Phase(tiers, at_violation=0.2, reach=parameters.REACH), sequence, allowance
        )

    def _slots(self, horizon: Integers, *, heeds_soft: bool = False) -> Slots:
        """Of the units that the rules treat alike, the first in the queue get the slots."""
        kinds = self._kinds(self._units, self._backlog.rules if heeds_soft else self._rules)
        kind_of_class = dict(zip(self._pool.unit_classes.tolist(), kinds, strict=True))
        waiting: dict[Hashable, deque[int]] = defaultdict(deque)
        for index, kind in zip(self._units.tolist(), kinds, strict=True):
            waiting[kind].append(index)
        return [
            waiting[kind_of_class[own]].popleft() if own in kind_of_class else None
            for own in horizon.tolist()
        ]
