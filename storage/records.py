"""Rows as plain values."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import datetime
from functools import lru_cache
from typing import Any, Literal, Self

OrderState = Literal["active", "held", "cancelled"]


@dataclass(frozen=True, slots=True)
class Limits:
    """Where an order's units may go: its `placement`."""

    not_before: str | None = None
    """A date or a time in ISO 8601."""
    earliest_slot: int | None = None
    latest_slot: int | None = None
    after: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any] | None:
        return {key: value for key, value in asdict(self).items() if value} or None

    @classmethod
    def from_json(cls, stored: Mapping[str, Any] | None) -> "Limits":
        return cls(**{**stored, "after": tuple(stored.get("after", ()))}) if stored else NO_LIMITS


NO_LIMITS = Limits()


@dataclass(frozen=True, slots=True)
class Details:
    """What a rule can see of an order."""

    variant: str
    options: tuple[str, ...] = ()
    attributes: Mapping[str, str] = field(default_factory=dict, hash=False)
    due: str | None = None
    """A date or a time in ISO 8601."""
    limits: Limits = NO_LIMITS

    @classmethod
    def from_row(cls, row: Any) -> Self:
        limits = Limits.from_json(row.limits)
        return cls(row.variant, tuple(row.options), row.attributes, row.due, limits)

    def columns(self) -> dict[str, Any]:
        return {
            "variant": self.variant,
            "options": self.options,
            "attributes": self.attributes,
            "due": self.due,
            "limits": None if self.limits is NO_LIMITS else self.limits.to_json(),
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
    pins: Mapping[int, int] = field(default_factory=dict, hash=False)
    """The slot of each pinned unit, by its number."""
    void: frozenset[int] = frozenset()
    """Numbers that its units skip: of one that was scrapped and replaced, or cut from the rest."""

    def has_unit(self, number: int) -> bool:
        return number not in self.void and number <= _last_number(self.quantity, self.void)

    def unit_numbers(self) -> Iterator[int]:
        last = _last_number(self.quantity, self.void)
        return (number for number in range(1, last + 1) if number not in self.void)


@lru_cache(maxsize=256)
def _last_number(quantity: int, void: frozenset[int]) -> int:
    for skipped in sorted(void):
        quantity += skipped <= quantity
    return quantity


@dataclass(frozen=True, slots=True)
class Placement:
    """One unit of an order, as it was published."""

    order_id: str
    unit: int
    details: Details
    due_slot: int | None = None
    """Fixed when the unit is planned, so that a stop of the line voids no plan."""
    ready_slot: int | None = None
    """The first slot that starts no sooner than its order's `not_before`."""
    pin: int | None = None
    missed: bool = field(default=False, compare=False)
    """It was published past its latest slot, which therefore binds it no more."""

    def is_late_in(self, slot: int) -> bool:
        return slot > (self.details.limits.latest_slot or slot)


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
    replan: str | None = None
    """The id of a `line.replan` that is yet to be carried out."""
    horizon_margin: int = 0
    """Tentative slots that the next horizon leaves alone, to outrun progress."""
    first_slot: int = 1
    """Where Taktline took the line over."""
    resets: int = 0
    """How often it was opened or its progress taken back. Either voids a running repair."""
    anchor_slot: int | None = None
    anchor_at: datetime | None = None
    """When `anchor_slot` starts. The times of later slots count from it."""
    anchored_at: datetime | None = None
    calendar_digest: str | None = None
    """Of the settings by which the slots were timed."""
    lateness: Mapping[str, Any] | None = None
    """The late orders as they were last seen, so that each gets one repair."""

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
    waived: bool = False
    """The rule does not apply in these slots at all, and the ratio means nothing."""


@dataclass(frozen=True)
class Withdrawal:
    """Units that the line had counted on, and that a message took away."""

    order_id: str
    cause: str
    """The message's type."""
    message_id: str
    details: Details
    units: int
    places: Mapping[int, int]
    """The slots of the order's unstarted units at that time, by their number."""
    plan_end: int
    """The plan's last slot at that time; 0 if the order had no part in what was left of it."""
    orders_end: int
    """The slot that the line's orders reached at that time, the open ones included."""
    released: bool = False
    """It was a hold, and the order is back. Given by the database."""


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
    corrects: bool = False
    """It follows what the line reported, and so may replace started slots."""
    parts_rms: float | None = None
    parts_max: float | None = None
    parts_cost: float | None = None
    parts_lower_bound: float | None = None
    soft_bounds: list[dict[str, Any]] | None = None
    search: list[dict[str, Any]] | None = None
    """These two as in `sequence.published`."""
