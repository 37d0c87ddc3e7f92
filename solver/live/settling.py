"""Improve a valid line of fixed length: first its order, then soft rules, then level cost."""

import numpy as np

from solver.arrays import Floats, Integers
from solver.live.kernels.levelling import level_costs, moved_lines
from solver.live.mender import Draft, Mender
from solver.live.order import LONGEST_COMPARED, common_order

_KEEP_ORDER = 10.0
"""A price at which no move out of order is worth anything."""
_CANDIDATES = 48
_WORK_PER_SCORED_SLOT = 4e-9


def settle(mender: Mender, draft: Draft) -> Draft:
    """Send moved units home and mend what that breaks, over and over, keeping what is no worse."""
    budget = mender.budget
    draft = _restore_order(mender, reassigned(mender, draft), budget.spent + 0.7 * budget.left)
    scorer = _Scorer(mender, draft.line)
    best = scorer.polish(draft, patience=6)
    stalled = 0
    while stalled < 40 + 20 * mender.moved(draft) and not budget.exhausted:
        stalled += 1
        if (trial := _shaken(mender, draft)) and (score := scorer.polish(trial, 1)) < best:
            draft, best, stalled = trial, score, 0
    return draft


def reassigned(mender: Mender, draft: Draft) -> Draft:
    """Let units of one model trade slots so that the most are in order. No rule notices."""
    models, line = mender.roster.model_of_unit, draft.line
    current = mender.draft(line)
    if not mender.moved(current) or len(line) > LONGEST_COMPARED or mender.seam:
        return current
    pairs = common_order(models[mender.order].tolist(), models[line].tolist())
    mender.budget.charge(3e-6 * len(line))
    if len(mender.order) - len(pairs) >= mender.moved(current):
        return current
    ranks, slots = np.array(pairs).T
    other_slots = np.setdiff1d(np.arange(len(line)), slots)
    other_units = line[~np.isin(line, mender.order[ranks])]
    line = np.empty_like(line)
    line[slots] = mender.order[ranks]
    by_model = other_slots[np.argsort(models[draft.line[other_slots]], kind="stable")]
    line[by_model] = other_units[np.argsort(models[other_units], kind="stable")]
    return mender.draft(line)


def _restore_order(mender: Mender, draft: Draft, until: float) -> Draft:
    rounds = stalled = 0
    while (moved := mender.moved(draft)) and stalled < 100 * moved and not mender.spent(until):
        rounds, stalled = rounds + 1, stalled + 1
        mender.walk(draft, 200 + 20 * moved, _KEEP_ORDER)
        draft = _shaken(mender, draft) or draft
        if rounds % 64 == 0:
            draft = reassigned(mender, draft)
        if mender.moved(draft) < moved:
            stalled = 0
    return draft


def _shaken(mender: Mender, draft: Draft) -> Draft | None:
    """Another valid line with no more units moved, if one is found quickly."""
    trial, allowed = draft.copy(), mender.moved(draft)
    faults = mender.walk(trial, 300, 1.5, kicks=1 + int(mender.random.random() ** 2 * 3))
    for price in (0.8, 0.8, 0.4):
        if faults:
            faults = mender.walk(trial, 600, price)
    if not faults and mender.moved(trial) > allowed:
        mender.walk(trial, 400, _KEEP_ORDER)
    return None if faults or mender.moved(trial) > allowed else trial


class _Scorer:
    """Scores the slots before the mender's seam, or all if it has none."""

    def __init__(self, mender: Mender, line: Integers) -> None:
        roster = mender.roster
        self._mender = mender
        self._slot_count = mender.seam or len(line)
        own = line[: self._slot_count]
        counts = np.bincount(roster.variant_of_unit[own[own != roster.idle]])
        self._paces = self._slot_count / np.maximum(counts, 1)
        rules = roster.problem.rules
        self._soft_levels = [
            roster.terms([rule for rule in rules if rule.priority == priority], len(own), own)
            for priority in sorted({rule.priority for rule in rules if rule.priority is not None})
        ]

    def _scores(self, lines: Integers) -> list[Floats | Integers]:
        roster = self._mender.roster
        level = level_costs(lines, roster.variant_of_unit, self._paces, self._slot_count)
        passes = 1 + 8 * sum(map(len, self._soft_levels))
        self._mender.budget.charge(passes * (_WORK_PER_SCORED_SLOT * lines.size + 5e-6) + 5e-5)
        models = roster.model_of_unit[lines[:, : self._slot_count]] if self._soft_levels else lines
        nothing = np.zeros(len(lines), np.int64)
        soft = [sum((term.cost(models) for term in terms), nothing) for terms in self._soft_levels]
        return [*soft, level.round(6)]

    def polish(self, draft: Draft, patience: int) -> tuple[float, ...]:
        """Make the best of some harmless moves while one helps. Gives the line's score."""
        mender = self._mender
        best = (mender.moved(draft), *(score[0] for score in self._scores(draft.line[None])))
        stalled = 0
        while stalled < patience and not mender.budget.exhausted:
            stalled += 1
            found = np.full((_CANDIDATES, 5), -1, np.int64)
            mender.walk(draft, 10 * _CANDIDATES, _KEEP_ORDER, found=found)
            found = found[found[:, 0] >= 0]
            if not len(found):
                continue
            units = draft.line[found[:, :2]]
            moved = mender.moved(draft) + (draft.kept[units] - found[:, 3:]).sum(axis=1)
            lines = moved_lines(draft.line, found)
            scores = [moved, *self._scores(lines)]
            row = np.lexsort(scores[::-1])[0]
            if (score := tuple(column[row] for column in scores)) < best:
                draft.line[:], draft.kept[units[row]] = lines[row], found[row, 3:]
                best, stalled = score, 0
        return best
