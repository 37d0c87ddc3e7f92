"""One line under annealing, behind a plain Python face."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Integers
from solver.general.kernels.annealing import Record, anneal
from solver.general.kernels.levelling import level_table
from solver.general.kernels.pricing import priced
from solver.instance import Instance, Score, Term
from solver.rules.primitives import Automaton, SlotWindows, Windows

STEPS_PER_WORK = 2e8
"""The kernels count their steps. About this many take one core a second."""


class Climate(NamedTuple):
    """A move that adds 1 at weight w is accepted with the chance exp(-w)."""

    weights: Sequence[float]
    """One for each level that is heeded. Those that are LOCKED come first."""
    level_weight: float = 0.0
    focus: int = 33
    """How many of 100 moves start at a violation. With 100 the rest of the line is left alone."""


class Annealer:
    def __init__(
        self, instance: Instance, terms: Sequence[Term], line: Integers, seed: Sequence[int]
    ) -> None:
        self._terms = terms
        self._state = priced(terms, instance.tier_count, len(instance.classes), line)
        self._levelling = level_table(instance, len(line))
        self._dice = np.random.SeedSequence(seed).generate_state(1, np.uint64).astype(np.uint64)
        self.moves = 0
        self.restart(line, 1)

    def restart(self, line: Integers, level_count: int) -> None:
        """Go on from `line`, forget the best one, and heed only so many levels."""
        self._state.line[:] = line
        self._record = Record(line.astype(np.int64), np.full(level_count + 1, np.inf))
        terms = [term for term in self._terms if term.tier < level_count]
        self._kins = _kins(terms, self._levelling.chains)

    def run(self, climate: Climate, work: float) -> float:
        """Returns the work done."""
        moves, steps = anneal(
            self._state,
            self._levelling,
            self._kins,
            np.array(climate.weights, dtype=np.float64),
            float(climate.level_weight),
            climate.focus,
            int(work * STEPS_PER_WORK),
            self._dice,
            self._record,
        )
        self.moves += moves
        return steps / STEPS_PER_WORK

    @property
    def line(self) -> Integers:
        return self._state.line.copy()

    @property
    def is_priced(self) -> bool:
        """Whether it has run since the restart."""
        return bool(np.isfinite(self._record.score[0]))

    @property
    def costs(self) -> tuple[int, ...]:
        """Of the levels heeded, for the line as it stands."""
        return tuple(self._state.costs[: len(self._record.score) - 1].tolist())

    @property
    def best_line(self) -> Integers:
        return self._record.line.copy()

    @property
    def best_score(self) -> Score:
        """Its level cost is 0 unless that has a weight."""
        return tuple(self._record.score.tolist())


def _kins(terms: Sequence[Term], chains: Integers) -> Integers:
    """Ways to sort the models: as each automaton does, as each level does, and as all do."""
    columns: dict[int, list[Integers]] = {}
    for term in terms:
        match term.primitive:
            case Windows(selected=selected):
                column = selected.astype(np.int64)
            case Automaton(letters=column) | SlotWindows(latest=column):
                pass
        columns.setdefault(term.tier, []).append(column)
    ways = [[term.primitive.letters] for term in terms if isinstance(term.primitive, Automaton)]
    ways += columns.values()
    ways.append([column for own in columns.values() for column in own] or [chains])
    rows = (np.unique(np.array(way), axis=1, return_inverse=True)[1].ravel() for way in ways)
    return np.array(list({row.tobytes(): row for row in rows}.values()))
