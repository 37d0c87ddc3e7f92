"""Choose a horizon out of a backlog, together with a sequence that shows it to be possible."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np

from solver.arrays import Integers
from solver.budget import Budget
from solver.live.allowance import solve_within
from solver.live.exchange import Exchange
from solver.live.horizon import Claims, Deferral
from solver.live.mender import PATIENCE, Mender
from solver.live.quotas import quotas_of, within_quotas
from solver.live.room import Room
from solver.live.roster import Roster, cut_to
from solver.problem import Problem, Slots
from solver.solution import BlockedError

_SHARE_OF_A_STEP = 0.15


class Choice:
    """The backlog must hold more than `size` units. Their numbers are their order of waiting."""

    def __init__(self, backlog: Problem, size: int, claims: Claims, budget: Budget) -> None:
        self._backlog = cut_to(backlog, [min(demand.quantity, size) for demand in backlog.demands])
        hard_rules = [rule for rule in backlog.rules if rule.hard]
        self._roster = roster = Roster(replace(self._backlog, rules=hard_rules))
        self._size, self._budget = size, budget
        self._counts_matter = any(rule.judges_whole_horizon for rule in hard_rules)
        """Whether what the rules ask changes with the choice of units."""
        self._overdue = [
            unit for index in sorted(set(claims.overdue)) for unit in roster.units_of(index)
        ][:size]
        priorities = np.array(claims.priorities)[roster.demand_of_unit]
        peers = np.count_nonzero(priorities >= priorities[size - 1])
        self._quotas = quotas_of(roster, size, int(peers))
        queue = np.array(list(dict.fromkeys([*self._overdue, *range(roster.idle)])))
        protected = [
            unit
            for unit in range(size)
            if priorities[unit] > priorities[size - 1] or self._due(unit)
        ]
        first = np.array([*self._overdue, *protected], np.int64)
        self._wanted = within_quotas(self._quotas, queue, first, size)
        self._queue = list(dict.fromkeys([*self._wanted, *queue.tolist()]))

    def _due(self, unit: int) -> bool:
        """Whether the unit risks being late if it waits for the next horizon."""
        due = self._backlog.demands[self._roster.demand_of_unit[unit]].unit.due_slot
        return due is not None and due < self._backlog.first_slot + 2 * self._size

    def horizon(self) -> tuple[Problem, Slots | None]:
        """The backlog cut to the chosen units, and a valid sequence of them if one was found."""
        line = self._without_idle_slots()
        if line is None:
            line = self._slot_by_slot()
        if line is None:
            return self._problem(np.array(self._queue[: self._size])), None
        return self._problem(line), self._roster.slots(line)

    def _problem(self, line: Integers) -> Problem:
        taken = Counter(self._roster.slots(line))
        return cut_to(self._backlog, [taken[index] for index in range(len(self._backlog.demands))])

    def _mender(self, line: Integers) -> Mender:
        """Where units may still be exchanged, the rules are compiled for all of the backlog."""
        roster, units = self._roster, line if self._counts_matter else None
        return Mender(
            roster, self._budget, terms=lambda count: roster.terms(roster.hard_rules, count, units)
        )

    def _without_idle_slots(self) -> Integers | None:
        wanted = np.array(self._wanted, np.int64)
        if len(wanted) < self._size or not np.isin(self._overdue, wanted).all():
            return None
        mender = self._mender(wanted)
        draft = mender.draft(self._roster.evenly(wanted))
        until = self._budget.spent + _SHARE_OF_A_STEP * self._budget.left
        if mender.mend(draft, 10 * PATIENCE, until):
            return draft.line
        if wanted.max() < self._size:
            # Nobody is to be deferred just because the quick search is weaker than the full one.
            with suppress(BlockedError):
                allowance = 2 * _SHARE_OF_A_STEP * self._budget.left
                solution = solve_within(self._problem(wanted), self._budget, allowance)
                if not solution.idle_slots:
                    return self._roster.line(solution.slots)
        line = None if self._counts_matter else self._exchange(mender).without_faults(draft.line)
        return None if line is None else self._exchange(mender).in_turn(line)

    def _slot_by_slot(self) -> Integers | None:
        """Overdue units get their earliest slots, and each other slot the first unit that fits."""
        roster, count = self._roster, len(self._wanted)
        room = Room(roster, roster.hard_rules, self._size)
        room.place_earliest(self._overdue)
        waiting = [*roster.evenly(np.array(self._wanted, np.int64)).tolist(), *self._queue[count:]]
        overdue = set(self._overdue)
        line = room.fill([unit for unit in waiting if unit not in overdue], self._size)
        if not len(line):
            return None
        mender = self._mender(line)
        draft = mender.made_valid(line, int(np.count_nonzero(line != roster.idle)))
        if draft is None:
            return None
        if self._counts_matter or not overdue <= set(line.tolist()) or roster.idle in draft.line:
            return draft.line
        return self._exchange(mender).in_turn(draft.line)

    def _exchange(self, mender: Mender) -> Exchange:
        until = self._budget.spent + _SHARE_OF_A_STEP * self._budget.left
        return Exchange(mender, self._quotas, self._queue, self._overdue, until)

    def filled(self, slots: Slots) -> tuple[Problem, Slots] | None:
        """The sequence with waiting units in the idle slots that they fit, cut back to size.

        None if that would drop an overdue unit or break a rule.
        """
        roster = self._roster
        old = roster.line(slots)
        room = self._room(old)
        placed = set(old.tolist())
        line = room.fill([unit for unit in self._queue if unit not in placed], self._size)
        dropped = placed.difference(line.tolist())
        if not dropped.isdisjoint(self._overdue) or self._mender(line).faults(line):
            return None
        return self._problem(line), roster.slots(line)

    def _room(self, line: Integers) -> Room:
        room = Room(self._roster, self._roster.hard_rules, len(line))
        room.place_line(line)
        return room

    def deferrals(self, slots: Slots) -> tuple[Deferral, ...]:
        """The units among the first `size` that `slots` leaves out, and the rules behind that."""
        roster, quotas = self._roster, self._quotas
        line = roster.line(slots)
        left = np.setdiff1d(np.arange(self._size), line)
        if not len(left):
            return ()
        room = self._room(line)
        full = quotas.uses[line].sum(axis=0) >= quotas.most
        pulled = quotas.uses[line[line >= self._size]].any(axis=0)
        favoured = pulled & (
            np.maximum(quotas.least, quotas.pace) > quotas.uses[: self._size].sum(0)
        )

        def causes(unit: int) -> tuple[str, ...]:
            uses, shares = quotas.uses[unit], room.closed_shares(unit, len(line))
            fullest = [name for name, share in shares.items() if share == max(shares.values())]
            reasons = [np.flatnonzero(flags) for flags in (full & uses, favoured & ~uses)]
            named = [[quotas.names[rule] for rule in rules] for rules in reasons]
            others = [quotas.names[rule] for rule in np.flatnonzero(pulled)]
            return tuple(named[0] or named[1] or fullest or others)

        return tuple(
            Deferral(index, quantity, causes(roster.first_unit[index]))
            for index, quantity in Counter(roster.demand_of_unit[left].tolist()).items()
        )
