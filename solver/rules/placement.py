"""The limits that units carry themselves: an earliest and a latest slot, and orders to follow."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from solver.rules.base import Fault, Rule
from solver.rules.findings import Obstacle
from solver.rules.primitives import UNLIMITED, Automaton, Horizon, Primitive, SlotWindows
from solver.rules.stretch import FAR, Stretch
from solver.unit import Unit


@dataclass(frozen=True, kw_only=True)
class Placement(Rule):
    """No configuration names it: a problem whose units have such limits adds it by itself."""

    kind = "placement"

    followed: frozenset[str] = frozenset()
    """The orders that some unit follows. No other order's id tells units apart."""

    def validate(self) -> None:
        self.require(self.hard, "the limits of a unit are always hard")

    def trait(self, unit: Unit) -> Hashable:
        order = unit.order if unit.order in self.followed else None
        return unit.earliest_slot, unit.latest_slot, unit.after, order

    def concerns(self, unit: Unit) -> bool:
        return unit.has_placement or unit.order in self.followed

    def obstacle(self, horizon: Horizon) -> Obstacle | None:
        """Some span of slots is too short for the units that must go into it."""
        first, quantities = horizon.first_slot, horizon.quantities
        units = [unit or Unit("") for unit in horizon.classes]
        earliest = np.array([max(unit.earliest_slot or first, first) for unit in units])
        latest = np.array([FAR if unit.latest_slot is None else unit.latest_slot for unit in units])
        due = np.flatnonzero((latest < FAR) & (quantities > 0))
        due = due[np.argsort(latest[due], kind="stable")]
        for start in np.unique(earliest[due])[::-1].tolist():
            own = due[earliest[due] >= start]
            crowded = np.flatnonzero(quantities[own].cumsum() > latest[own] - start + 1)
            if len(crowded):
                own = own[: crowded[0] + 1]
                end, count = int(latest[own[-1]]), int(quantities[own].sum())
                span = f"slot {end}" if start == end else f"slots {start} to {end}"
                cause = f"{count} units have to go into {span}"
                if end < start:
                    cause = f"a unit has to go by slot {end}, but cannot before slot {start}"
                return Obstacle(cause, None, np.isin(range(len(units)), own))
        return None

    def reach_back(self, first_slot: int) -> int:
        return 0

    def judge(self, stretch: Stretch, placed: Sequence[Unit | None]) -> Iterator[Fault]:
        last_slots = {unit.order: slot for slot, unit in stretch.new(placed) if unit}
        for slot, unit in stretch.new(placed):
            if unit is None:
                continue
            if unit.earliest_slot is not None and slot < unit.earliest_slot:
                cause = f"the unit may not go before slot {unit.earliest_slot}"
                yield slot, unit.earliest_slot - slot, cause
            if unit.latest_slot is not None and slot > unit.latest_slot:
                yield slot, slot - unit.latest_slot, f"the unit must go by slot {unit.latest_slot}"
            for order in sorted(unit.after):
                if last_slots.get(order, 0) > slot:
                    yield slot, 1, f"the unit must follow order {order!r}"

    def compile(self, stretch: Stretch, horizon: Horizon) -> Iterator[Primitive]:
        def place(slot: int | None, otherwise: int) -> int:
            offset = otherwise if slot is None else slot - horizon.first_slot
            return max(-UNLIMITED, min(offset, UNLIMITED))

        units = [unit or Unit("") for unit in horizon.classes]
        yield SlotWindows(
            np.array([place(unit.earliest_slot, -UNLIMITED) for unit in units]),
            np.array([place(unit.latest_slot, UNLIMITED) for unit in units]),
            0,
            horizon.slot_count,
        )

        def step(follower_seen: bool, role: tuple[bool, bool]) -> tuple[bool, int]:
            is_followed, follows = role
            return follower_seen or follows, int(follower_seen and is_followed)

        followed = {order for unit in units for order in unit.after}
        for order in sorted(followed.intersection(unit.order for unit in units)):
            roles = [(unit.order == order, order in unit.after) for unit in units]
            yield Automaton.explore(stretch, roles, False, step)


PLACEMENT = Placement(name="placement")
