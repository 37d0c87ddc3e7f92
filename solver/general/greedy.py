"""A line built slot by slot, with no compiled code and no way back."""

from collections.abc import Sequence

import numpy as np

from solver.arrays import Flags, Integers
from solver.instance import HARD, Instance, Term
from solver.rules.changeover import Changeover
from solver.rules.primitives import UNGATED, Automaton, SlotWindows, Windows
from solver.rules.run import Run

_FORBIDDEN, _IDLE, _NEEDED = 1000.0, 0.5, -1.0
"""What a choice means for the hard rules. Only among the best of these do wishes decide."""
_DUE, _FULL, _BATCH, _CROWDED = 1e10, 1e9, 1e6, 1e5
"""Wishes, each stronger than the next, and all stronger than the wish to be level."""


class _Watch:
    """The hard windows of one primitive, while the line fills the slots that they cover."""

    def __init__(self, windows: Windows, quantities: Integers) -> None:
        self.windows = windows
        self.opens, self.closes = int(windows.starts[0]), int(windows.ends[-1])
        self.load = np.zeros_like(windows.starts)
        self.left = int(quantities[windows.selected].sum())
        self.has_minimum = bool(windows.least.any())
        slots = np.arange(self.opens, self.closes)
        self.first = np.searchsorted(windows.ends, slots, side="right").tolist()
        self.end = np.searchsorted(windows.starts, slots, side="right").tolist()
        gates = np.where(windows.gates == UNGATED, windows.starts, windows.gates)
        self.gated_end = np.searchsorted(gates, slots, side="right").tolist()
        widest = int((windows.ends - windows.starts).argmax())
        width = windows.ends[widest] - windows.starts[widest]
        self.slots_per_unit = width / max(windows.most[widest], 1) if len(self.load) > 1 else 0

    def wish(self, slot: int, slots_left: int) -> tuple[float, float]:
        """What a selected unit in this slot means for the rule, and how unwelcome it is."""
        windows, place = self.windows, slot - self.opens
        binding = slice(self.first[place], self.gated_end[place])
        if (self.load[binding] >= windows.most[binding]).any():
            return _FORBIDDEN, 0.0
        if self.has_minimum:
            own = slice(self.first[place], self.end[place])
            if (windows.least[own] - self.load[own] >= windows.ends[own] - slot).any():
                return _NEEDED, 0.0
        # A station that is about to run out of slots goes before the wish to be level.
        pressure = self.left * self.slots_per_unit / max(slots_left, 1)
        return 0.0, float(-_FULL * min(pressure, 1.5) ** 4) if pressure > 0.9 else 0.0

    def place(self, slot: int) -> None:
        place = slot - self.opens
        self.load[self.first[place] : self.end[place]] += 1
        self.left -= 1


def greedy_line(
    instance: Instance, terms: Sequence[Term], slot_count: int, pace: int, *, may_idle: bool
) -> Integers:
    """Fill at most `slot_count` slots, aiming to be done after `pace`. Units may be left over.

    It keeps every hard maximum if it may idle, and follows the automata of the highest soft level.
    """
    opening: dict[int, list[Windows]] = {}
    for term in terms:
        if term.tier == HARD and term.rule and isinstance(term.primitive, Windows):
            opening.setdefault(int(term.primitive.starts[0]), []).append(term.primitive)
    left = instance.quantities.copy()
    watches: list[_Watch] = []
    selected = np.empty((0, len(left)))
    machines = [
        (term.primitive, _FORBIDDEN if term.tier == HARD else 0.0)
        for term in terms
        if isinstance(term.primitive, Automaton) and term.tier <= HARD + 1
    ]
    states = [0] * len(machines)
    allowances = [machine.allowance for machine, _ in machines]
    batch_limits = _batch_limits(terms)
    due = _latest_starts(terms, left, pace)
    ideals = np.r_[instance.ideals(pace), 0]
    next_units = instance.first_units[instance.chains]
    units_left, line = int(left.sum()), list[int]()
    for slot in range(slot_count):
        if not units_left:
            break
        if slot in opening or any(watch.closes <= slot for watch in watches):
            watches += [_Watch(windows, left) for windows in opening.get(slot, ())]
            watches = [watch for watch in watches if slot < watch.closes]
            selected = np.array([watch.windows.selected for watch in watches], dtype=float)
            selected = selected.reshape(len(watches), len(left))
        ideal = ideals[next_units] - left / (instance.quantities + 1.0) / 1000
        costs = np.where(due <= slot + 1, (due - slot - 2) * _DUE, ideal)
        slots_left = max(pace - slot, units_left)
        wishes = np.array([watch.wish(slot, slots_left) for watch in watches]).reshape(-1, 2)
        breaches, pressures = wishes.T @ selected
        costs += pressures
        for sorts, longest in batch_limits:
            costs -= _CROWDED * _crowded(sorts, longest, left)
        steps = {}
        for number, (machine, weight) in enumerate(machines):
            if machine.start <= slot < machine.end:
                steps[number] = machine.costs[states[number], machine.letters]
                breaches += weight * (steps[number] > allowances[number])
                costs += _BATCH * (steps[number] > 0)
        breaches[:-1][left[:-1] == 0] = np.inf
        breaches[-1] += _IDLE if may_idle else np.inf
        model = int(np.where(breaches == breaches.min(), costs, np.inf).argmin())
        line.append(model)
        for number, paid in steps.items():
            machine = machines[number][0]
            allowances[number] = max(allowances[number] - paid[model], 0)
            states[number] = machine.following[states[number], machine.letters[model]]
        for watch in watches:
            if watch.windows.selected[model]:
                watch.place(slot)
        if model != instance.idle:
            left[model] -= 1
            units_left -= 1
            next_units += instance.chains == instance.chains[model]
    return np.array(line, dtype=np.int64)


def packed_line(instance: Instance) -> Integers:
    """All units with no idle slot, valid or not."""
    unit_count = instance.problem.unit_count
    terms = instance.hard_terms(unit_count)
    return greedy_line(instance, terms, unit_count, unit_count, may_idle=False)


def _batch_limits(terms: Sequence[Term]) -> list[tuple[Integers, int]]:
    """Each model's sort and the longest run, for the hard limits that full batches will meet."""
    if not any(isinstance(term.rule, Changeover) and term.tier == HARD + 1 for term in terms):
        return []
    return [
        (term.primitive.letters, term.rule.at_most)
        for term in terms
        if term.tier == HARD and isinstance(term.primitive, Automaton)
        if isinstance(term.rule, Run) and term.rule.at_most
    ]


def _crowded(sorts: Integers, longest: int, left: Integers) -> Flags:
    """The models whose sort needs every other batch that is left to keep its own apart."""
    batches = np.ceil(np.bincount(sorts, left) / longest)
    # The idle slot's sort is that of all units which the limit does not count.
    return np.asarray((2 * batches >= batches.sum())[sorts] & (sorts != sorts[-1]))


def _latest_starts(terms: Sequence[Term], quantities: Integers, pace: int) -> Integers:
    """For each model, the slot from which it has to go first so that all that is due is on time."""
    due = np.full(len(quantities), 2**30)
    for term in terms:
        if isinstance(term.primitive, SlotWindows):
            due = np.minimum(due, np.maximum(term.primitive.latest, -1))
    order = np.argsort(due, kind="stable")
    # Twice the slots that they take, since other rules keep them apart.
    starts = np.empty_like(due)
    starts[order] = np.minimum.accumulate((due[order] - 2 * quantities[order].cumsum())[::-1])[::-1]
    return np.where(due < pace, starts, 2**30)
