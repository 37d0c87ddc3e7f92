"""The hard windows of every kind in the master problem, for a bound on the level cost."""

from collections.abc import Iterator

import numpy as np

from solver.budget import Budget
from solver.column_generation.master import Limit, linear_bounds
from solver.incumbent import Incumbent
from solver.instance import HARD, Instance, Term
from solver.rules.capacity import implied
from solver.rules.primitives import UNLIMITED, Windows

_MOST_ROWS = 12_000
"""A larger programme would not finish a round in the time that it gets."""


def raise_linear_bound(incumbent: Incumbent, budget: Budget) -> Iterator[None]:
    """Rules that are not windows are left out, which only weakens the bound."""
    instance, slot_count = incumbent.instance, len(incumbent.valid_sequence)
    terms = [term for term in instance.terms(slot_count) if term.tier == HARD and term.rule]
    limits = [limit for term in terms for limit in _limits(instance, term)]
    if not limits or len(limits) * slot_count > _MOST_ROWS:
        return
    counts, ideals = np.diff(instance.first_units), instance.ideals(slot_count)
    for bound in linear_bounds(counts, ideals, slot_count, limits, budget):
        incumbent.raise_level_bound(slot_count, bound)
        yield


def _limits(instance: Instance, term: Term) -> Iterator[Limit]:
    """The master knows chains, not models, and a rule may select only a part of a chain."""
    if not isinstance(term.primitive, Windows):
        return
    if (windows := implied(term.primitive, term.primitive.selected)) is None:
        return
    some = np.bincount(instance.chains, windows.selected)[:-1] > 0
    whole = np.bincount(instance.chains, ~windows.selected)[:-1] == 0
    if (some == whole).all():
        yield Limit(whole, windows.starts, windows.ends, windows.least, windows.most)
        return
    nothing = np.zeros_like(windows.least)
    yield Limit(whole, windows.starts, windows.ends, nothing, windows.most)
    if windows.least.any():
        yield Limit(some, windows.starts, windows.ends, windows.least, nothing + UNLIMITED)
