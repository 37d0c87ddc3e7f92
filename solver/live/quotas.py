"""Choose a horizon's units by counting what each station can take, and what it must."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from solver.arrays import Integers
from solver.instance import Instance
from solver.problem import Problem
from solver.rules.base import Rule
from solver.rules.capacity import Capacity, capacity
from solver.rules.primitives import Horizon, Windows

_SAMPLED_SLOTS = 1_000
"""A station's capacity after the horizon is measured on this many slots, and scaled up."""


class Quotas:
    """One entry for each rule that limits how many of its units a horizon holds."""

    def __init__(self, backlog: Problem, slot_count: int, look_ahead: int, peers: Integers) -> None:
        """The `peers`, a demand for each unit, set the pace."""
        rules = [rule for rule in backlog.rules if rule.hard]
        instance = Instance(replace(backlog, rules=rules), levelled=False)
        classes = [instance.class_of_demand.get(index, -1) for index in range(len(backlog.demands))]
        now, later_slots = instance.horizon(slot_count), max(len(peers) - slot_count, 0)
        both = instance.horizon(slot_count + look_ahead)
        all_windows = _windows(rules, both) if any(r.shortfall_per_unit for r in rules) else []
        self.names, columns, limits = list[str](), [], []
        for rule in rules:
            if (own := _capacity(rule, now)) is None:
                continue
            selected = now.selected(rule.units)
            if rule.shortfall_per_unit:
                # A minimum that ends after the seam asks now for what cannot fit in later.
                joint = (windows.limits_on(selected) for windows in all_windows)
                own = capacity(joint, both.slot_count, seam=slot_count) or own
            column = selected[classes]
            pace = _pace(rule, now, int(column[peers].sum()), later_slots)
            least = min(own.least, int(instance.quantities[selected].sum()))
            self.names.append(rule.name)
            columns.append(column)
            limits.append((least, own.most, min(pace, own.most)))
        self.uses = np.array(columns, np.bool_).reshape(len(columns), len(classes)).T
        """By demand and rule."""
        self.least, self.most, self.pace = np.array(limits, np.int64).reshape(-1, 3).T
        """`pace` is what to take now, so that what goes on waiting does not overload a station."""

    def miss_a_minimum(self, units: Integers) -> bool:
        """Whether a horizon of these lacks units that the backlog has."""
        return bool((self.uses[units].sum(0) < self.least).any())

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


def _pace(rule: Rule, now: Horizon, demand: int, later_slots: int) -> int:
    sampled = min(later_slots, _SAMPLED_SLOTS)
    later = replace(now, earlier=(), first_slot=now.first_slot + now.slot_count, slot_count=sampled)
    if not sampled or not (ahead := _capacity(rule, later)) or ahead.most == sampled:
        return 0
    room = ahead.most * later_slots // sampled
    even_share = -(-demand * now.slot_count // (now.slot_count + later_slots))
    # Stations get in each other's way, so a tenth of the later room is not counted on.
    return min(demand - room + room // 10, even_share)


def _capacity(rule: Rule, horizon: Horizon) -> Capacity | None:
    if rule.judges_whole_horizon:
        return None
    selected = horizon.selected(rule.units)
    return capacity(
        (own.limits_on(selected) for own in _windows([rule], horizon)), horizon.slot_count
    )


def _windows(rules: Iterable[Rule], horizon: Horizon) -> list[Windows]:
    counted = (rule for rule in rules if not rule.judges_whole_horizon)
    primitives = (own for rule in counted for own in rule.primitives(horizon))
    return [own for own in primitives if isinstance(own, Windows)]
