"""Choose a horizon's units by counting what each station can take, and what it must."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from solver.arrays import Integers
from solver.instance import Instance
from solver.problem import Problem
from solver.rules.base import Rule
from solver.rules.capacity import Capacity, capacity, implied
from solver.rules.primitives import Horizon, Windows

_SAMPLED_SLOTS = 1_000
"""A station's capacity after the horizon is measured on this many slots, and scaled up."""


class Quotas:
    """One entry for each rule that limits how many of its units a horizon holds."""

    def __init__(self, backlog: Problem, slot_count: int, peers: Integers) -> None:
        """The `peers`, a demand for each unit, set the pace."""
        rules = [rule for rule in backlog.rules if rule.hard]
        instance = Instance(replace(backlog, rules=rules), levelled=False)
        classes = [instance.class_of_demand.get(index, -1) for index in range(len(backlog.demands))]
        now, later_slots = instance.horizon(slot_count), max(len(peers) - slot_count, 0)
        sampled = min(later_slots, _SAMPLED_SLOTS)
        later = replace(now, earlier=(), first_slot=now.first_slot + slot_count, slot_count=sampled)
        self.names, columns, limits = list[str](), [], []
        for rule in rules:
            if (own := _capacity(rule, now)) is None:
                continue
            column = now.selected(rule.units)[classes]
            demand, pace = int(column[peers].sum()), 0
            if sampled and (ahead := _capacity(rule, later)) and ahead.most < sampled:
                # Stations get in each other's way, so a tenth of the later room is not counted on.
                room = ahead.most * later_slots // sampled
                pace = min(
                    demand - room + room // 10, -(-demand * slot_count // len(peers)), own.most
                )
            self.names.append(rule.name)
            columns.append(column)
            limits.append((own.least, own.most, pace))
        self.uses = np.array(columns, np.bool_).reshape(len(columns), len(classes)).T
        """By demand and rule."""
        self.least, self.most, self.pace = np.array(limits, np.int64).reshape(-1, 3).T
        """`pace` is what to take now, so that what goes on waiting does not overload a station."""

    def choose(self, queue: Integers, protected: Iterable[int], size: int) -> list[int]:
        """Up to `size` places in the `queue`, which has a demand for each unit; strongest first.

        That is what the minimums need, the `protected` places, what the pace needs, and then the
        queue in its order.
        """
        taken: dict[int, None] = {}
        load, uses = np.zeros(len(self.names), np.int64), self.uses[queue]

        def take(places: Iterable[int], rule: int | None = None, wanted: int = 0) -> None:
            for place in places:
                if len(taken) == size or (rule is not None and load[rule] >= wanted):
                    return
                if place not in taken and (load < self.most)[uses[place]].all():
                    taken[place] = None
                    load[:] += uses[place]

        def take_up_to(wanted: Integers) -> None:
            for rule in np.argsort(self.most - wanted, kind="stable").tolist():
                take(np.flatnonzero(uses[:, rule]).tolist(), rule, wanted[rule])

        take_up_to(self.least)
        take(protected)
        take_up_to(self.pace)
        take(range(len(queue)))
        return list(taken)

    def causes(self, demand: int, in_turn: Integers, taken: Integers) -> tuple[str, ...]:
        """The rules behind a demand's waiting, if the units `taken` go for those `in_turn`."""
        uses, before, loads = self.uses[demand], self.uses[in_turn].sum(0), self.uses[taken].sum(0)
        shares = np.where(uses & (self.most < len(taken)), (loads + 1) / (self.most + 1), 0)
        pulled = (loads > before) & ~uses
        for rules in (
            shares >= 1,
            pulled & (np.maximum(self.least, self.pace) > before),
            (shares > 0) & (shares == shares.max(initial=0)),
            pulled,
        ):
            if rules.any():
                return tuple(self.names[rule] for rule in np.flatnonzero(rules))
        return ()


def _capacity(rule: Rule, horizon: Horizon) -> Capacity | None:
    if rule.judges_whole_horizon:
        return None
    selected = horizon.selected(rule.units)
    windows = [term for term in rule.primitives(horizon) if isinstance(term, Windows)]
    return capacity([implied(term, selected) for term in windows], horizon.slot_count)
