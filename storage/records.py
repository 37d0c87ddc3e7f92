"""Rows as plain values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

OrderState = Literal["active", "held", "cancelled"]


@dataclass(frozen=True, slots=True)
class Details:
    """What a rule can see of an order."""

    variant: str
    options: tuple[str, ...] = ()
    attributes: Mapping[str, str] = field(default_factory=dict, hash=False)
    due: str | None = None
    """A date or a time in ISO 8601."""

    def columns(self) -> dict[str, Any]:
        return {
            "variant": self.variant,
            "options": self.options,
            "attributes": self.attributes,
            "due": self.due,
        }


@dataclass(frozen=True, slots=True)
class Order:
    order_id: str
    details: Details
    quantity: int
    priority: int
    due_rank: float
    """Orders of one priority wait in ascending order of this."""
    message_id: str
    """The message that brought it."""
    state: OrderState = "active"
    open_units: int = 0
    deferrals: int = 0
    edition: int = 0
    """Counts the messages that changed the order, so that a solve can tell that it is stale."""


@dataclass(frozen=True, slots=True)
class Placement:
    """One unit of an order, as it was published."""

    order_id: str
    unit: int
    details: Details
    due_slot: int | None = None
    """Fixed when the unit is planned, so that a stop of the line voids no plan."""


@dataclass(frozen=True)
class Line:
    name: str
    progress: int = 0
    planned_end: int = 0
    revision: int = 0
    arrivals: int = 0
    owner: str | None = None
    rules_digest: str | None = None
    horizon_setbacks: int = 0
    """Horizons in a row that were stale by the time they were solved."""
    repair_setbacks: int = 0
    repair_margin: int = 0
    """Slots past the frozen zone that the next repair leaves alone, to outrun progress."""
    blockage: Mapping[str, Any] | None = None

    @property
    def next_slot(self) -> int:
        """A line that has run past its plan has spent those slots as empty carriers."""
        return max(self.planned_end, self.progress) + 1


@dataclass(frozen=True)
class Change:
    """Something accepted that the published sequence has yet to reflect."""

    cause: str
    message_id: str | None
    first_slot: int
    """Nothing before this slot is affected."""
    order_ids: Sequence[str] = ()
    adds_units: bool = False
    """The open units of these orders go into the plan too."""
    key: int = 0
    """Given by the database."""


@dataclass(frozen=True)
class Capacity:
    rule: str
    at_most: int
    of: int
    from_slot: int
    to_slot: int


@dataclass(frozen=True)
class Revision:
    line: str
    revision: int
    reason: str
    published_at: datetime
    first_slot: int
    slot_count: int
    status: str
    level_cost: float
    lower_bound: float
    idle_slots: int
    idle_lower_bound: int
    seconds: float
    moved_units: int
    progress: int
    frozen: int
    rules: list[dict[str, Any]]
    """The rules that it was planned under, as tables of the configuration."""
