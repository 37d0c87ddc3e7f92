"""What a local search minimises, and the tables that its state needs for that."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver import parameters
from solver.arrays import Floats, Integers
from solver.instance import HARD, Instance, Term
from solver.local_search import state as forms
from solver.local_search.state import State
from solver.local_search.terms.automata import automaton_table
from solver.local_search.terms.level_cost import level_table
from solver.local_search.terms.order import order_table
from solver.local_search.terms.parts_cost import parts_table
from solver.local_search.terms.slot_windows import slot_window_table
from solver.local_search.terms.window_table import window_table
from solver.rules.primitives import Automaton, Lag, Primitive, Windows

_FEW_WINDOWS = 32
"""Primitives with fewer share a row if they can, so that a repeated range needs just one."""
_MOST_COMPARED = 100


class Entry(NamedTuple):
    """One term as the state holds it."""

    form: int
    row: int
    tier: int
    weight: float
    step: float
    """An ordinary change of its cost."""
    letters: Integers


class Groupings(NamedTuple):
    """Ways to group the classes: as a tier's automata do, as a tier does, and as all do.

    Those after the `general` ones serve swaps alone, which then change just one term. The last
    tells which classes are worth swapping at all.
    """

    groups: Integers
    general: int


@dataclass(frozen=True)
class Objective:
    """Tiers rank by their number. Besides the terms, two of them may hold order and evenness."""

    instance: Instance
    slot_count: int
    terms: Sequence[Term]
    tier_count: int
    evenness_tier: int | None = None
    order_tier: int | None = None
    previous: Integers = field(default_factory=lambda: np.zeros(0, np.int64))
    """The classes in the order that is to be kept."""

    @classmethod
    def of(cls, instance: Instance, slot_count: int, terms: Sequence[Term]) -> "Objective":
        """With the tiers of `Instance.score`."""
        return cls(instance, slot_count, terms, instance.tier_count + 1, instance.tier_count)

    @cached_property
    def _rows(self) -> dict[int, list[list[Term]]]:
        rows: dict[int, dict[object, list[Term]]] = {
            form: {} for form in (forms.WINDOWS, forms.AUTOMATON, forms.SLOT_WINDOWS)
        }
        for number, term in enumerate(self.terms):
            key: object = number
            form, primitive = forms.SLOT_WINDOWS, term.primitive
            if isinstance(primitive, Windows):
                form = forms.WINDOWS
                if len(primitive.starts) < _FEW_WINDOWS:
                    key = term.tier, term.weight, primitive.weights.tobytes()
            elif isinstance(primitive, Automaton | Lag):
                form = forms.AUTOMATON
            rows[form].setdefault(key, []).append(term)
        return {form: list(own.values()) for form, own in rows.items()}

    @cached_property
    def entries(self) -> list[Entry]:
        instance, entries = self.instance, []
        for form, rows in self._rows.items():
            for row, (term, *_) in enumerate(rows):
                step = ordinary_step(term.primitive)
                # Only 0 matters in the hard tier, so seconds and counts are put on one scale.
                weight = 1 / step if term.tier == HARD else term.weight
                entries.append(Entry(form, row, term.tier, weight, step, term.primitive.letters))
        classes = np.arange(len(instance.classes))
        if self.order_tier is not None:
            entries.append(Entry(forms.ORDER, 0, self.order_tier, 1, 1, classes))
        if self.evenness_tier is not None and instance.levels_parts and instance.part_uses.size:
            letters = np.unique(instance.part_uses, axis=0, return_inverse=True)[1].ravel()
            step = float(np.mean(instance.part_uses.var(axis=0) * instance.part_weights) or 1)
            entries.append(Entry(forms.PARTS_COST, 0, self.evenness_tier, 1, 8 * step, letters))
        elif self.evenness_tier is not None and not instance.levels_parts:
            entries.append(Entry(forms.LEVEL_COST, 0, self.evenness_tier, 1, 1, instance.chains))
        return entries

    def step(self, tier: int) -> float:
        """The least ordinary change of a tier's cost, which sets the scale of its weight."""
        return min((e.step * e.weight for e in self.entries if e.tier == tier), default=1.0)

    def new_state(self) -> State:
        """It heeds no term yet."""
        instance, slot_count, classes = self.instance, self.slot_count, len(self.instance.classes)
        windows, automata, slot_windows = (
            [[term.primitive for term in row] for row in rows] for rows in self._rows.values()
        )
        levels_parts = instance.levels_parts and self.evenness_tier is not None
        return State(
            np.zeros(slot_count, np.int64),
            np.zeros(slot_count, np.int64),
            *self._term_arrays([]),
            np.zeros(self.tier_count),
            window_table(windows, classes, slot_count),  # type: ignore[arg-type]
            automaton_table([row[0] for row in automata], classes),  # type: ignore[misc]
            slot_window_table([row[0] for row in slot_windows], classes),  # type: ignore[misc]
            order_table(self.previous, slot_count),
            level_table(instance, slot_count),
            parts_table(instance if levels_parts else None, slot_count),
        )

    def heeding(self, state: State, entries: Sequence[Entry]) -> State:
        terms, figures, letters = self._term_arrays(entries)
        return state._replace(terms=terms, figures=figures, letters=letters)

    def _term_arrays(self, entries: Sequence[Entry]) -> tuple[Integers, Floats, NDArray[np.int32]]:
        terms = np.array([entry[:3] for entry in entries], np.int64).reshape(-1, 3)
        figures = np.zeros((len(entries), forms.ATTENTION + 1))
        letters = np.zeros((len(self.instance.classes), len(entries)), np.int32)
        for number, entry in enumerate(entries):
            unlimited = entry.form in (forms.SLOT_WINDOWS, forms.LEVEL_COST, forms.PARTS_COST)
            gain = np.inf if unlimited else parameters.USUAL_GAIN * entry.step
            figures[number, [forms.WEIGHT, forms.USUAL_GAIN]] = entry.weight, gain
            letters[:, number] = entry.letters
        return terms, figures, letters

    def groupings(self, tiers: Collection[int], paying: Sequence[Entry]) -> Groupings:
        """`paying` are the terms that cost most in the tier that is being lowered."""
        entries = [e for e in self.entries if e.tier in tiers and e.form < forms.ORDER]
        # A swap that only a hard automaton notices, such as a batch limit, seldom leads anywhere.
        telling = [e for e in entries if e.tier != HARD or e.form != forms.AUTOMATON] or entries
        ways = [
            [e.letters for e in entries if e.tier == tier and e.form in own]
            for own in ([forms.AUTOMATON], range(forms.ORDER))
            for tier in tiers
        ]
        ways.append([entry.letters for entry in telling] or [self.instance.chains])
        general = {row.tobytes(): row for row in map(_groups, filter(None, ways))}
        all_but_one = (
            [entry.letters for entry in telling if entry.letters is not one.letters]
            for one in paying
        )
        rows = general | {row.tobytes(): row for row in map(_groups, filter(None, all_but_one))}
        others = [e for e in self.entries if e.tier in tiers and e.form >= forms.ORDER]
        distinct = _groups([e.letters for e in (*telling, *others)] or [self.instance.chains])
        return Groupings(np.array([*rows.values(), distinct]), len(general))


def ordinary_step(primitive: Primitive) -> float:
    """The size of a small change in a primitive's cost: 1 for counts, more for seconds."""
    if isinstance(primitive, Automaton):
        sizes = primitive.costs.ravel()
    elif isinstance(primitive, Windows | Lag):
        sizes = np.abs(np.subtract.outer(*[np.unique(primitive.letters)[:_MOST_COMPARED]] * 2))
    else:
        return 1.0
    sizes = np.sort(sizes[sizes > 0])
    return float(sizes[len(sizes) // 4]) if len(sizes) else 1.0


def _groups(letters: Sequence[Integers]) -> Integers:
    numbers: dict[bytes, int] = {}
    rows = np.stack(letters, axis=1)
    return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in rows])
