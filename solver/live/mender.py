"""Rid a line of faults and of idle slots, taking as few units out of order as it can."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from solver.arrays import Flags, Integers
from solver.budget import Budget
from solver.live.kernels.faults import load, survey
from solver.live.kernels.tables import Arrangement, Spot, Tables, tabulate
from solver.live.kernels.walking import walk
from solver.live.order import longest_rising
from solver.live.roster import Roster
from solver.rules.primitives import UNGATED, Primitive, Windows

PATIENCE = 30
"""Rounds without progress after which a fault is taken to be beyond an ordinary effort."""

_NO_LIST = np.empty((0, 5), np.int64)
_WORK_PER_TRY = 4e-7
_WORK_PER_SLOT = 2e-8
_WORK_PER_COMPILED_SLOT = 6e-7
_TRIES_PER_ROUND = 1_000
_FIRST_PRICE = 2.5
_PRICE_STEPS = 8
_MANY = 8


@dataclass(frozen=True)
class Draft:
    """A line, and which of its units count as being in order. The search changes both in place."""

    line: Integers
    kept: Flags

    def copy(self) -> "Draft":
        return Draft(self.line.copy(), self.kept.copy())


class Mender:
    def __init__(
        self,
        roster: Roster,
        budget: Budget,
        order: Integers | None = None,
        terms: Callable[[int], Sequence[Primitive]] | None = None,
    ) -> None:
        """`order` lists the units whose order is to be kept.

        `terms` gives what must hold on so many slots, if that is not just the hard rules.
        """
        self.roster, self.budget = roster, budget
        self.order = np.empty(0, np.int64) if order is None else order[order != roster.idle]
        self.ranks = np.full(roster.idle + 1, -1, np.int64)
        self.ranks[self.order] = np.arange(len(self.order))
        self.random = np.random.default_rng(budget.seed)
        self.first_movable = self.seam = 0
        self.require(terms or (lambda slot_count: roster.terms(roster.hard_rules, slot_count)))

    def require(self, terms: Callable[[int], Sequence[Primitive]]) -> None:
        self._terms = terms
        self._tables: dict[int, Tables] = {}

    def tables(self, slot_count: int) -> Tables:
        if slot_count not in self._tables:
            terms = [*self._terms(slot_count), ending_on_a_unit(self.roster, slot_count)]
            self.budget.charge(_WORK_PER_COMPILED_SLOT * (slot_count + 200) * len(terms))
            recent = dict(list(self._tables.items())[-1:])
            tables = tabulate(terms, self.roster.model_of_unit, slot_count)
            self._tables = recent | {slot_count: tables}
        return self._tables[slot_count]

    def draft(self, line: Integers) -> Draft:
        kept = np.zeros(len(self.ranks), np.bool_)
        kept[line[longest_rising(self.ranks[line].tolist())]] = True
        return Draft(line.copy(), kept)

    def moved(self, draft: Draft) -> int:
        return len(self.order) - int(np.count_nonzero(draft.kept))

    def faults(self, line: Integers) -> int:
        return self._survey(line)[0]

    def faulty_slots(self, line: Integers) -> range:
        """The slots of one of the line's faults, at random."""
        spot = self._survey(line)[1]
        return range(min(spot.start, spot.end - 1), spot.end)

    def _survey(self, line: Integers) -> tuple[int, Spot]:
        self.budget.charge(_WORK_PER_SLOT * (len(line) + 500))
        load(tables := self.tables(len(line)), line, self._seed())
        return survey(tables, line)

    def _seed(self) -> int:
        return int(self.random.random() * 2**31)

    def walk(
        self, draft: Draft, tries: int, price: float, kicks: int = 0, found: Integers = _NO_LIST
    ) -> int:
        """One run of the kernel of this name. Gives the faults that are left."""
        line = draft.line
        seam = max(self.seam, self.first_movable)
        arrangement = Arrangement(
            line, self.ranks, draft.kept, np.empty_like(line), self.first_movable, seam
        )
        faults, left = walk(
            self.tables(len(line)), arrangement, tries, price, kicks, found, self._seed()
        )
        self.budget.charge(_WORK_PER_TRY * (tries - left + 150) + _WORK_PER_SLOT * len(line))
        return faults

    def mend(self, draft: Draft, patience: int, until: float = np.inf) -> bool:
        """Give up after `patience` rounds without progress, or when the budget is spent `until`.

        Order gets cheaper with each such round, so every fault goes at the best price to be had.
        """
        fewest, stalled, discounts = np.inf, 0, 0
        while True:
            price = _FIRST_PRICE * 0.6**discounts if discounts <= _PRICE_STEPS else 0.0
            # A short line soon runs out of moves that do no harm, so it is shaken now and then.
            kicks = 3 if stalled > _PRICE_STEPS + len(draft.line) and stalled % 3 == 0 else 0
            faults = self.walk(draft, _TRIES_PER_ROUND, price, kicks)
            if not faults:
                return True
            if faults < fewest:
                fewest, stalled, discounts = faults, 0, max(discounts - 1, 0)
            else:
                stalled, discounts = stalled + 1, min(discounts + 1, _PRICE_STEPS + 4)
            if stalled > patience or self.spent(until):
                return False

    def made_valid(self, line: Integers, fewest_slots: int) -> Draft | None:
        """Mend a line, with as few idle slots as the rules seem to need, or else with more."""
        until = self.budget.spent + self.budget.left / 3
        start = self.draft(line)
        if not self.roster.problem.allow_idle:
            start = self.without_idle_slots(start, len(self._idle_slots(start)))
            return start if self.mend(start, 30 * PATIENCE, until) else None
        if not self.faults(line):
            return start
        # Rules other than maxima are at fault, and for them an idle slot may help or harm.
        least = max(fewest_slots - len(line), -len(self._idle_slots(start)))
        for extra in sorted({least, *(count for count in (0, 1, 2, 4, 8, 16) if count > least)}):
            resize = self.with_idle_slots if extra > 0 else self.without_idle_slots
            if self.mend(draft := resize(start, abs(extra)), PATIENCE, until):
                return draft
            if self.spent(until):
                break
        return None

    def spent(self, until: float) -> bool:
        return self.budget.exhausted or self.budget.spent >= until

    def shorten(self, draft: Draft, fewest_slots: int, until: float) -> Draft:
        """Take idle slots out of a valid line: many at a time while that works, then singly."""
        step, patience = len(draft.line), _PRICE_STEPS + 4
        most_patience = 20 + 2 * len(draft.line)
        while not self.spent(until):
            step = min(step, len(draft.line) - fewest_slots, len(self._idle_slots(draft)))
            if step <= 0:
                break
            trial = self.without_idle_slots(draft, step)
            # A bold step must leave time to save what it has achieved.
            own_until = until if step <= _MANY else (self.budget.spent + 2 * until) / 3
            if self.mend(trial, patience if step <= _MANY else PATIENCE, own_until):
                draft = trial
            elif step > _MANY and (padded := self._padded(trial, len(draft.line), until)):
                draft, step = padded, _MANY
            elif step > 1:
                step //= 2
            elif patience < most_patience:
                patience *= 2
            else:
                break
        return draft

    def _padded(self, draft: Draft, slot_limit: int, until: float) -> Draft | None:
        """Save the progress of a failed mending by giving its last faults some idle slots back."""
        while (count := 1 + self.faults(draft.line) // 4) + len(draft.line) < slot_limit:
            if self.mend(draft := self.with_idle_slots(draft, count), _PRICE_STEPS, until):
                return draft
            if self.spent(until):
                break
        return None

    def _idle_slots(self, draft: Draft) -> Integers:
        idle = np.flatnonzero(draft.line == self.roster.idle)
        return np.asarray(idle[idle >= self.seam])

    def without_idle_slots(self, draft: Draft, count: int) -> Draft:
        dropped = self.random.choice(self._idle_slots(draft), count, replace=False)
        return Draft(np.delete(draft.line, dropped), draft.kept.copy())

    def with_idle_slots(self, draft: Draft, count: int) -> Draft:
        """Put idle slots in at faults."""
        ends = [max(self.faulty_slots(draft.line)[-1], self.seam) for _ in range(count)]
        return Draft(np.insert(draft.line, ends, self.roster.idle), draft.kept.copy())


def ending_on_a_unit(roster: Roster, slot_count: int) -> Windows:
    idle = np.array([model is None for model in roster.models])
    start, end, least, most, gate = np.array([[slot_count - 1, slot_count, 0, 0, UNGATED]]).T
    return Windows(idle.astype(np.int64), start, end, least, most, gate)
