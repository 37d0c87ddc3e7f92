"""Trade units between a horizon's line and those that wait."""

from collections.abc import Sequence

import numpy as np

from solver.arrays import Integers
from solver.live.mender import PATIENCE, Mender
from solver.live.quotas import Quotas

_MOST_MODELS_TRIED = 40
_MOST_SLOTS_TRIED = 6


class Exchange:
    """`queue` lists all units, the strongest claim first. Those that are `overdue` never leave."""

    def __init__(
        self,
        mender: Mender,
        quotas: Quotas,
        queue: Sequence[int],
        overdue: Sequence[int],
        until: float,
    ) -> None:
        self._mender, self._quotas, self._until = mender, quotas, until
        self._queue = np.array(queue, np.int64)
        self._models = mender.roster.model_of_unit
        self._turns = np.argsort(self._queue)
        self._turns[list(overdue)] = -1

    def without_faults(self, line: Integers) -> Integers | None:
        """Where rearranging does not clear a fault, put a waiting unit of another model there."""
        draft, stalled = self._mender.draft(line), 0
        while not self._mender.mend(draft, 3, self._until):
            if stalled > PATIENCE or self._mender.spent(self._until):
                return None
            stalled = 0 if self._substitute(draft.line) else stalled + 1
        return draft.line

    def _substitute(self, line: Integers) -> bool:
        """Of the trades that lessen the faults, make the one that least lets a station lag."""
        mender, models, turns = self._mender, self._models, self._turns
        waiting = self._queue[~np.isin(self._queue, line)]
        heads = waiting[_first_of_each(models[waiting])][:_MOST_MODELS_TRIED]
        faults, spot = mender.faults(line), mender.faulty_slots(line)
        uses = self._quotas.uses
        behind = self._quotas.pace - uses[line].sum(axis=0)
        choices = []
        for slot in mender.random.permutation(spot)[:_MOST_SLOTS_TRIED]:
            alike = np.flatnonzero(models[line] == models[line[slot]])
            latest = alike[turns[line[alike]].argmax()]
            if turns[line[latest]] >= 0:
                trial = line.copy()
                for unit in heads:
                    trial[slot] = unit
                    if (left := mender.faults(trial)) < faults:
                        lag = np.maximum(behind + uses[line[slot]] - uses[unit], 0).sum()
                        passed_over = turns[unit] - turns[line[latest]]
                        choices.append((lag, left, passed_over, slot, latest, unit))
        if not choices:
            return False
        *_, slot, latest, unit = min(choices)
        line[latest], line[slot] = line[slot], unit
        return True

    def in_turn(self, line: Integers) -> Integers:
        """Take in waiting units in the place of later ones, while the line can still be mended."""
        mender, models, turns = self._mender, self._models, self._turns
        quotas = self._quotas
        taken, refused = set(line.tolist()), set()
        for unit in self._queue.tolist():
            if unit in taken or models[unit] in refused:
                continue
            if turns[unit] > turns[line].max() or mender.spent(self._until):
                break
            full = (quotas.uses[line].sum(axis=0) >= quotas.most) & quotas.uses[unit]
            may_leave = (turns[line] > turns[unit]) & quotas.uses[line][:, full].all(axis=1)
            slots = np.flatnonzero(may_leave)
            slots = slots[np.argsort(-turns[line[slots]])]
            for slot in slots[_first_of_each(models[line[slots]])[:3]]:
                trial = mender.draft(line)
                trial.line[slot] = unit
                if mender.mend(trial, PATIENCE // 3, self._until):
                    taken.remove(line[slot])
                    line = trial.line
                    break
            else:
                refused.add(models[unit])
        return line


def _first_of_each(models: Integers) -> Integers:
    return np.sort(np.unique(models, return_index=True)[1])
