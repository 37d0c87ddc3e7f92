"""One horizon to be sequenced."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from solver.part import Part
from solver.rules.base import Rule
from solver.rules.placement import PLACEMENT
from solver.unit import Demand, Unit

VariantKey = tuple[str, frozenset[str]]
Slots = Sequence[int | None]
"""For each slot the index of its demand, or None where it is idle."""


@dataclass(frozen=True)
class Problem:
    """Demands that no rule tells apart get their slots in the order in which they are listed."""

    demands: Sequence[Demand]
    rules: Sequence[Rule] = ()
    earlier: Sequence[Unit | None] = ()
    """What the line holds just before `first_slot`, oldest first; None is an idle slot."""
    first_slot: int = 1
    allow_idle: bool = True
    allow_shortage: bool = False
    """Whether hard minimums may be missed, by as little as can be."""
    level: Literal["variants", "parts"] = "variants"
    parts: Sequence[Part] | None = None
    """None stands for every option of the demands."""
    carry_parts: bool = True
    """Whether a part that `earlier` leaves ahead or behind makes up for that."""

    def __post_init__(self) -> None:
        for name in ("demands", "rules", "earlier"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        if self.parts is not None:
            object.__setattr__(self, "parts", tuple(self.parts))
        if self.first_slot < 1:
            raise ValueError(f"first_slot must be 1 or more, not {self.first_slot}")
        if self.level not in ("variants", "parts"):
            raise ValueError(f'level must be "variants" or "parts", not {self.level!r}')
        rules = [rule for rule in self.rules if rule.kind != PLACEMENT.kind]
        if placed := [demand.unit for demand in self.demands if demand.unit.has_placement]:
            followed = frozenset(order for unit in placed for order in unit.after)
            rules.append(replace(PLACEMENT, followed=followed))
        object.__setattr__(self, "rules", tuple(rules))

    @cached_property
    def parts_used(self) -> tuple[Part, ...]:
        if self.parts is not None:
            return tuple(self.parts)
        options = {name for each in self.demands if each.quantity for name in each.unit.options}
        return tuple(Part(option=name) for name in sorted(options))

    @cached_property
    def unit_count(self) -> int:
        return sum(demand.quantity for demand in self.demands)

    @cached_property
    def _options_read(self) -> frozenset[str]:
        return frozenset(option for rule in self.rules for option in rule.options_read())

    def variant_of(self, unit: Unit) -> VariantKey:
        """What is levelled: the variant name together with the options that some rule reads."""
        return unit.variant, self._options_read.intersection(unit.options)

    def units_in(self, slots: Slots) -> list[Unit | None]:
        return [None if index is None else self.demands[index].unit for index in slots]
