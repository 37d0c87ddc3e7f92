"""Mend the unfrozen rest of a plan, disturbing as little as possible."""

from collections.abc import Sequence

import numpy as np

from solver.budget import Budget
from solver.live.allowance import solve_within
from solver.live.assessment import assess_units, fewest_slots
from solver.live.mender import PATIENCE, Draft, Mender
from solver.live.room import Room
from solver.live.roster import Roster
from solver.live.settling import reassigned, settle
from solver.problem import Problem, Slots
from solver.rules.primitives import UNLIMITED, Primitive, SlotWindows
from solver.solution import Solution

_SHARE_FOR_IDLE_SLOTS = 0.65
_FEW_SLOTS = 2


def repaired(problem: Problem, previous: Slots, rush: Sequence[int], budget: Budget) -> Solution:
    roster = Roster(problem, apart=set(rush))
    if not problem.unit_count:
        return assess_units(roster, (), budget.seconds)
    rush_units = [unit for index in dict.fromkeys(rush) for unit in roster.units_of(index)]
    old_line = roster.line(previous)
    mender = Mender(roster, budget, old_line[~np.isin(old_line, rush_units)])
    room = Room(roster, roster.hard_rules, problem.unit_count)
    room.place_earliest(rush_units)
    earliest = {unit: slot for slot, unit in room.units.items()}
    fewest = fewest_slots(roster)

    _require_deadlines(mender, earliest)
    others = _wished_order(mender, rush_units)
    draft = None
    if len(earliest) == len(rush_units) and room.place_in_order(others):
        shortest = max(fewest, max(earliest.values(), default=0) + 1)
        draft = mender.made_valid(room.line(), shortest)
    if draft is None:
        _require_deadlines(mender, {})
        if rush_units:
            draft = mender.made_valid(np.array([*rush_units, *others]), fewest)
        draft = draft or _afresh(mender, budget.left / 2)
        draft = _hurried(mender, draft, rush_units, earliest)
        shortest = fewest
    until = budget.spent + _SHARE_FOR_IDLE_SLOTS * budget.left
    full_search_helps = not rush and all(rule.plain_ratio() for rule in problem.rules)
    if full_search_helps:
        draft = mender.shorten(draft, shortest, budget.spent + 0.2 * budget.left)
        # Single moves cannot carry slack far, which a change that cost many slots may call for.
        if len(draft.line) > max(shortest, len(previous) + _FEW_SLOTS):
            draft = _shortened_afresh(mender, draft)
    draft = mender.shorten(draft, shortest, until)
    # On a short, tight line the moves give up early, which leaves time for a second opinion.
    if full_search_helps and len(draft.line) > shortest and not mender.spent(until):
        draft = _shortened_afresh(mender, draft)
    return assess_units(roster, roster.slots(settle(mender, draft).line), budget.seconds)


def _require_deadlines(mender: Mender, due_slots: dict[int, int]) -> None:
    roster = mender.roster
    due = np.full(len(roster.models), UNLIMITED)
    due[roster.model_of_unit[list(due_slots)]] = list(due_slots.values())

    def terms(slot_count: int) -> list[Primitive]:
        deadlines = [SlotWindows(due * 0 - UNLIMITED, due, 0, slot_count)] if due_slots else []
        return [*roster.terms(roster.hard_rules, slot_count), *deadlines]

    mender.require(terms)


def _wished_order(mender: Mender, rush_units: list[int]) -> list[int]:
    """The old order, with the units that are new to the plan spread evenly through it."""
    new = np.setdiff1d(np.flatnonzero(mender.ranks[:-1] < 0), rush_units)
    places = (np.arange(len(new)) + 0.5) * len(mender.order) / max(len(new), 1)
    units: list[int] = np.insert(mender.order, places.astype(np.int64), new).tolist()
    return units


def _afresh(mender: Mender, allowance: float, start: Slots | None = None) -> Draft:
    """Leave it to the full search to find a sequence, or the reason why there is none."""
    roster = mender.roster
    solution = solve_within(roster.problem, mender.budget, allowance, start)
    return reassigned(mender, mender.draft(roster.line(solution.slots)))


def _shortened_afresh(mender: Mender, draft: Draft) -> Draft:
    fresh = _afresh(mender, 0.45 * mender.budget.left, mender.roster.slots(draft.line))
    return fresh if len(fresh.line) < len(draft.line) else draft


def _hurried(mender: Mender, draft: Draft, units: list[int], earliest: dict[int, int]) -> Draft:
    """Pull each rush unit forward in turn, where more than maxima decide how far it can go."""
    budget = mender.budget
    until = budget.spent + budget.left / 2
    due: dict[int, int] = {}
    for unit in units:
        due[unit] = now = int(np.flatnonzero(draft.line == unit)[0])
        slot = min(earliest.values(), default=0)
        misses = 0
        while slot < now and not mender.spent(until):
            if draft.line[slot] not in due:
                _require_deadlines(mender, due | {unit: slot})
                line = np.insert(np.delete(draft.line, now), slot, unit)
                if mender.mend(trial := mender.draft(line), PATIENCE, until):
                    draft, due[unit] = trial, slot
                    break
                misses += 1
            slot += 1 + misses**2 // 16
    _require_deadlines(mender, due)
    return draft
