"""Choose a horizon's units by counting what each station can take, and what it must."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Flags, Integers
from solver.live.roster import Roster
from solver.rules.base import Rule
from solver.rules.capacity import Capacity, capacity, implied
from solver.rules.primitives import Horizon, Windows

_SAMPLED_SLOTS = 1_000
"""A station's capacity after the horizon is measured on this many slots, and scaled up."""


@dataclass(frozen=True)
class Quotas:
    """One entry for each rule that limits how many units of a sort a horizon holds."""

    names: list[str]
    uses: Flags
    """By unit and rule."""
    least: Integers
    most: Integers
    pace: Integers
    """What to take now, so that the station is not overloaded by what goes on waiting."""

    def allows(self, load: Integers, unit: int) -> bool:
        return bool((load < self.most)[self.uses[unit]].all())


def quotas_of(roster: Roster, slot_count: int, peers: int) -> Quotas:
    """The pace is set by the first `peers` units of the roster."""
    problem = roster.problem
    quantities = np.bincount(roster.model_of_unit)
    now = Horizon(roster.models, quantities, problem.earlier, problem.first_slot, slot_count)
    later_slots = max(peers - slot_count, 0)
    sampled = min(later_slots, _SAMPLED_SLOTS)
    later = replace(now, earlier=(), first_slot=now.first_slot + slot_count, slot_count=sampled)
    names, columns, limits = [], [], []
    for rule in roster.hard_rules:
        if (own := _capacity(rule, now)) is None:
            continue
        column = now.selected(rule.units)[roster.model_of_unit]
        demand, pace = int(column[:peers].sum()), 0
        if sampled and (ahead := _capacity(rule, later)) and ahead.most < sampled:
            # Stations get in each other's way, so a tenth of the later capacity is not counted on.
            room = ahead.most * later_slots // sampled
            pace = min(demand - room + room // 10, -(-demand * slot_count // peers), own.most)
        names.append(rule.name)
        columns.append(column)
        limits.append((own.least, own.most, pace))
    uses = np.array(columns, np.bool_).reshape(len(names), roster.idle + 1).T
    return Quotas(names, uses, *np.array(limits, np.int64).reshape(-1, 3).T)


def _capacity(rule: Rule, horizon: Horizon) -> Capacity | None:
    if rule.judges_whole_horizon:
        return None
    selected = horizon.selected(rule.units)
    windows = [term for term in rule.primitives(horizon) if isinstance(term, Windows)]
    return capacity([implied(term, selected) for term in windows], horizon.slot_count)


def within_quotas(quotas: Quotas, queue: Integers, protected: Integers, size: int) -> list[int]:
    """Up to `size` units, the strongest claim first.

    That is what the rules' minima need, the `protected` units, what the pace needs, and then the
    queue in its order.
    """
    taken: dict[int, None] = {}
    load = np.zeros(len(quotas.names), np.int64)

    def take(units: Iterable[int], rule: int | None = None, wanted: int = 0) -> None:
        for unit in units:
            if len(taken) == size or (rule is not None and load[rule] >= wanted):
                return
            if unit not in taken and quotas.allows(load, unit):
                taken[unit] = None
                load[:] += quotas.uses[unit]

    def take_up_to(wanted: Integers) -> None:
        for rule in np.argsort(quotas.most - wanted, kind="stable").tolist():
            take(queue[quotas.uses[queue, rule]].tolist(), rule, wanted[rule])

    take_up_to(quotas.least)
    take(protected.tolist())
    take_up_to(quotas.pace)
    take(queue.tolist())
    return list(taken)
