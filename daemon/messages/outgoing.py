"""The messages that Taktline publishes."""

import uuid
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, AwareDatetime, BaseModel, ConfigDict, Field

from daemon.errors import Fault
from daemon.messages.placement import OrderPlacement


def _when_given(default: Any = None) -> Any:
    """A field that is left out of the JSON while it has nothing to say."""
    return Field(default=default, exclude_if=lambda value: value == default)


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True, defer_build=True)


class Event(Part):
    type: str
    id: str = Field(default_factory=lambda: str(uuid.uuid4()))
    """A copy that is delivered again keeps it. It is repeated in the AMQP message_id."""
    line: str

    def to_bytes(self) -> bytes:
        return self.model_dump_json().encode()


class Slot(Part):
    """One cycle of the line. An idle slot has only its number and a null order."""

    slot: int
    order: str | None
    unit: int | None = _when_given()
    """Which of the order's units this is, from 1."""
    variant: str | None = _when_given()
    options: tuple[str, ...] | None = _when_given()
    attributes: dict[str, str] | None = _when_given()
    due: str | None = _when_given()
    """As the order gave it, in ISO 8601."""
    priority: int | None = _when_given()
    placement: OrderPlacement | None = _when_given()
    pinned: bool = _when_given(False)
    starts_at: AwareDatetime | None = _when_given()
    """When the slot is expected to start, on a line with a cycle time. An idle slot has it too."""


class Quality(Part):
    status: Literal["optimal", "feasible"]
    """It is optimal only with a proof."""
    level_cost: float
    lower_bound: float
    """No sequence of these units that is as long as this one costs less."""
    idle_slots: int
    idle_lower_bound: int
    """No sequence of these units has fewer idle slots."""
    seconds: float
    parts_rms: float | None = _when_given()
    """The root mean square of the distances between each part's use and an even pace."""
    parts_max: float | None = _when_given()
    """The largest of those distances."""
    parts_cost: float | None = _when_given()
    """Where parts are levelled: the sum of the distances' squares, by weight."""
    parts_lower_bound: float | None = _when_given()
    """No sequence of these units that is as long as this one has a lower parts cost."""


class SoftBound(Part):
    """How far the soft rules of one priority are missed together."""

    priority: int
    amount: int | float
    lower_bound: int | float
    """No sequence of these units that is as long as this one misses them by less."""


class MethodRun(Part):
    """A method of the search, and what it did. Names and figures may change between releases."""

    method: str
    figures: dict[str, bool | int | float]


class SoftViolations(Part):
    """How far one soft rule is missed."""

    rule: str
    priority: int
    amount: int | float
    slots: list[int]


class Load(Part):
    """What the units ask of one rule, and what it allows in as many slots as there are units."""

    rule: str
    demand: int
    """The units that the rule selects."""
    capacity: int | None
    """How many of them it allows, if it limits that."""
    minimum: int | None = None
    """How many of them it needs."""
    unavoidable: int | float = 0
    """Violations of a soft rule that every such sequence has."""
    mean: int | float | None = None
    """For a rule that weighs its units, as by seconds of work: the mean weight of a slot."""
    mean_limit: int | float | None = None
    """The mean that the rule can bear for good, such as the cycle."""


class IdleCause(Part):
    """A rule that idle slots wait for."""

    rule: str
    demand: int
    capacity: int | None
    slots: list[int]
    explanation: str


class SequencePublished(Event):
    """A new `revision` replaces the line's sequence from `first_slot` to its end by `slots`."""

    type: Literal["sequence.published"] = "sequence.published"
    revision: int
    reason: str
    published_at: Annotated[AwareDatetime, AfterValidator(lambda at: at.astimezone(UTC))] = Field(
        default_factory=lambda: datetime.now(UTC).replace(microsecond=0)
    )
    first_slot: int
    slots: list[Slot]
    quality: Quality
    firm_until: int | None = _when_given()
    """The last firm slot. Later ones are tentative: any revision may plan them again."""
    moved_units: int = 0
    """Units that left their relative order in a repair."""
    violations: list[SoftViolations] = []
    """One entry for each soft rule."""
    soft_bounds: list[SoftBound] = []
    """One entry for each soft priority, the highest first."""
    search: list[MethodRun] = []
    """The methods that ran. Empty if the revision took no search."""
    loads: list[Load] = []
    idle_causes: list[IdleCause] = []


class SequenceSnapshot(Event):
    """The answer to a `sequence.request`: the line's slots from `first_slot` on, as they stand."""

    type: Literal["sequence.snapshot"] = "sequence.snapshot"
    message: str
    """The id of the request."""
    revision: int
    """The line's latest, or 0 before its first."""
    first_slot: int
    slots: list[Slot]
    more: bool
    """The plan goes on beyond what fits into a message. Ask for the rest from the next slot."""
    progress: int
    """The last slot that has started."""
    firm_until: int


class Snapshot(Part):
    """A line's slots as they stood after a revision. It is exported, and never published."""

    line: str
    revision: int
    published_at: AwareDatetime
    first_slot: int
    slots: list[Slot]


class MessageAccepted(Event):
    """The message is stored and has taken effect."""

    type: Literal["message.accepted"] = "message.accepted"
    message: str
    """The id of the incoming message."""
    warnings: list[Fault] = []


class MessageRejected(Event):
    """The message has had no effect. Its bytes are kept."""

    type: Literal["message.rejected"] = "message.rejected"
    message: str | None = None
    """The id of the incoming message, if one could be read."""
    errors: list[Fault]


class SoftScore(Part):
    priority: int
    amount: int | float


class Figures(Part):
    """The slots of a line that have not started."""

    last_slot: int
    planned_units: int
    open_units: int
    idle_slots: int
    soft_scores: list[SoftScore]
    level_cost: float


class UnitChange(Part):
    kind: Literal["added", "removed", "moved", "amended"]
    order: str
    unit: int
    slot_before: int | None
    slot_after: int | None


class MessagePreviewed(Event):
    """The reply to a dry run. Nothing has taken effect, and the line must not apply `slots`."""

    type: Literal["message.previewed"] = "message.previewed"
    message: str
    """The id of the incoming message."""
    warnings: list[Fault] = []
    revision: int
    """The revision on which the message was tried."""
    progress: int
    first_slot: int
    slots: list[Slot]
    """They would replace that revision's from `first_slot` on."""
    quality: Quality | None = None
    """Of the last revision that would follow, if any would."""
    moved_units: int
    """Units that would leave their relative order."""
    shifted_units: int
    """Units that would get another slot together with their neighbours."""
    added_units: int
    removed_units: int
    changes: list[UnitChange]
    before: Figures
    after: Figures
    events: list[dict[str, Any]]
    """The events that would be sent, such as `rule.broken`."""
    rules: list[dict[str, Any]]
    """The rules that would be in force, as tables of the configuration."""


class HorizonBlocked(Event):
    """No sequence keeps the hard rules. The orders stay open."""

    type: Literal["horizon.blocked"] = "horizon.blocked"
    rules: list[str]
    orders: list[str]
    proven: bool
    """False if the search gave up, so that a sequence may exist."""
    explanation: str


NoticeType = Literal[
    "solver.failed",
    "repair.failed",
    "rule.broken",
    "change.overtaken",
    "orders.deferred",
    "orders.reopened",
    "line.deviated",
]


class Notice(Event):
    """Something that a planner or an operator should know of. The type says what."""

    type: NoticeType
    cause: str
    orders: list[str] = []
    rules: list[str] = []
    slots: list[int] = []
    shortfall: int | None = _when_given()
    """In a rule.broken about a minimum: how many units it lacks."""


Outgoing = (
    SequencePublished
    | SequenceSnapshot
    | MessageAccepted
    | MessageRejected
    | MessagePreviewed
    | HorizonBlocked
    | Notice
)
OUTGOING: dict[str, type[Outgoing]] = {
    name: model
    for model in get_args(Outgoing)
    for name in get_args(model.model_fields["type"].annotation)
}
