"""Where a planner wants units: an order's own limits, and pins."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from daemon import limits
from daemon.dates import as_due
from daemon.errors import Fault
from daemon.messages.lenient import Lenient, check_length
from daemon.text import quote, squash
from daemon.validation import WHOLE, Name, SlotNumber

UnitNumber = Annotated[int, Field(ge=1, le=limits.SLOT), WHOLE]

_NAMED = 10
_TELLING_KEYS = {squash(key) for key in ("not_before", "earliest_slot", "latest_slot")}


def _if_given(default: Any = None, **constraints: Any) -> Any:
    return Field(default=default, exclude_if=lambda value: not value, **constraints)


class OrderPlacement(Lenient):
    """Hard limits for all units of an order."""

    not_before: Annotated[datetime | date | None, BeforeValidator(as_due)] = _if_given()
    """ISO 8601. Without an offset it is on the line's clock; a bare date means its start."""
    earliest_slot: SlotNumber | None = _if_given()
    latest_slot: SlotNumber | None = _if_given()
    after: Annotated[
        tuple[Name, ...], BeforeValidator(lambda ids: check_length(ids, limits.PREDECESSORS))
    ] = _if_given(())
    """Ids of orders whose units all come first."""

    @field_validator("after")
    @classmethod
    def _drop_repeats(cls, ids: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(ids))

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.earliest_slot and self.latest_slot and self.latest_slot < self.earliest_slot:
            cause = f"{self.latest_slot} lies before earliest_slot, {self.earliest_slot}"
            raise ValueError(Fault("latest_slot", cause))
        return self


class Pin(Lenient):
    """One unit, and the slot in which it is to stay."""

    order: Name
    unit: UnitNumber = 1
    slot: SlotNumber | None = None
    """Null frees the unit."""

    @model_validator(mode="wrap")
    @classmethod
    def _check_slot_is_given(cls, given: Any, validate: Any) -> Any:
        """A forgotten slot must not free a pin."""
        pin = validate(given)
        if isinstance(given, dict) and "slot" not in (squash(key) for key in given):
            raise ValueError(Fault("slot", "is missing; give a slot, or null to free the unit"))
        return pin


def cycle_in(after: Mapping[str, Sequence[str]]) -> list[str]:
    """Orders of which each follows the next, the last being the first again. Empty for none."""
    try:
        TopologicalSorter(after).prepare()
    except CycleError as error:
        return list(reversed(error.args[1]))
    return []


def closes_a_cycle(cycle: Sequence[str]) -> str:
    shown = " after ".join(map(quote, cycle[:_NAMED])) + (" ..." if cycle[_NAMED:] else "")
    return f"closes a cycle: {shown}"


def is_placement(value: Any) -> bool:
    if not isinstance(value, dict):
        return isinstance(value, OrderPlacement)
    given = {squash(str(key)[: limits.TEXT]): part for key, part in value.items()}
    return (
        not given
        or not _TELLING_KEYS.isdisjoint(given)
        or isinstance(given.get("after"), list | tuple)
    )


def are_unit_numbers(value: Any) -> bool:
    return (
        isinstance(value, list)
        and bool(value)
        and all(type(each) is int or (isinstance(each, str) and each.isdecimal()) for each in value)
    )
