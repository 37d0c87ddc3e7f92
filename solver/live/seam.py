"""End a horizon so that the units which come next lose no slots to it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solver.arrays import Integers
from solver.budget import Budget
from solver.live.assessment import fewest_slots
from solver.live.mender import PATIENCE, Draft, Mender, ending_on_a_unit
from solver.live.room import Room
from solver.live.roster import Roster
from solver.live.settling import settle
from solver.problem import Problem, Slots
from solver.rules.primitives import Automaton, Primitive, Windows
from solver.unit import Demand


def eased(problem: Problem, slots: Slots, following: Sequence[Demand], budget: Budget) -> Slots:
    """The same units in as many slots, rearranged only if that spares `following` an idle slot.

    Both horizons are searched as one line in which no unit crosses the seam.
    """
    seam = len(slots)
    own_count = problem.unit_count
    roster = Roster(replace(problem, demands=[*problem.demands, *following], allow_idle=True))
    own = roster.line(slots)
    own_terms = _before_the_seam(roster, own)

    def terms(slot_count: int) -> list[Primitive]:
        return [*_across_the_seam(roster, slot_count), *own_terms]

    room = Room(roster, roster.hard_rules, seam + roster.idle - own_count)
    room.place_line(own)
    next_units = np.arange(own_count, roster.idle)
    start = room.fill(roster.evenly(next_units).tolist(), roster.idle, first_slot=seam)
    if np.count_nonzero(start != roster.idle) < roster.idle:
        return slots
    mender = Mender(roster, budget, own, terms)
    mender.first_movable = mender.seam = seam
    draft = mender.made_valid(start, seam + len(next_units))
    if draft is None:
        return slots

    unhindered = Problem(following, problem.rules, (), problem.first_slot + seam)
    fewest = seam + fewest_slots(Roster(unhindered))
    if len(draft.line) <= fewest:
        return slots
    hindered = replace(unhindered, earlier=[*problem.earlier, *problem.units_in(slots)])
    fewest_hindered = seam + fewest_slots(Roster(hindered))
    draft = mender.shorten(draft, fewest_hindered, budget.spent + 0.3 * budget.left)
    mender.first_movable = 0
    line = _without_first_idle_slots(mender, draft, fewest)
    if len(line) == len(draft.line) or not mender.faults(np.concatenate((own, line[seam:]))):
        return slots

    # With the next units given an order too, the search attends to this horizon's moved ones.
    mender = Mender(roster, budget, np.concatenate((own, line[seam:])), terms)
    mender.seam = seam
    return roster.slots(settle(mender, mender.draft(line)).line[:seam])


def _without_first_idle_slots(mender: Mender, draft: Draft, fewest: int) -> Integers:
    """Those nearest to the seam are the ones that this horizon is most likely to cause."""
    until = mender.budget.spent + 0.7 * mender.budget.left
    while len(draft.line) > fewest and not mender.spent(until):
        first = mender.seam + (draft.line[mender.seam :] == mender.roster.idle).argmax()
        trial = Draft(np.delete(draft.line, first), draft.kept.copy())
        if not mender.mend(trial, PATIENCE + len(trial.line), until):
            break
        draft = trial
    return draft.line


def _across_the_seam(roster: Roster, slot_count: int) -> list[Primitive]:
    """Maxima and successions: the limits that an idle slot helps to meet."""
    rules = [rule for rule in roster.hard_rules if not rule.judges_whole_horizon]
    return [
        replace(term, least=np.zeros_like(term.least)) if isinstance(term, Windows) else term
        for term in roster.terms(rules, slot_count)
        if isinstance(term, Windows) or (isinstance(term, Automaton) and not term.allowance)
    ]


def _before_the_seam(roster: Roster, line: Integers) -> list[Primitive]:
    """All else. A maximum that counted twice would make faults on this side dearer."""
    terms: list[Primitive] = [ending_on_a_unit(roster, len(line))]
    for rule in roster.hard_rules:
        for term in roster.terms([rule], len(line), line):
            is_maximum = isinstance(term, Windows) and not term.least.any()
            if rule.judges_whole_horizon or not is_maximum:
                terms.append(term)
    return terms
