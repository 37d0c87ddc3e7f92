"""One line: how it is planned, when it works, and its rules."""

from datetime import UTC, date, datetime, time, tzinfo
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import (
    Field,
    GetPydanticSchema,
    PlainSerializer,
    field_validator,
    model_validator,
)
from pydantic_core import core_schema

from daemon import limits
from daemon.config.parts import PartEntry, faults_of_parts
from daemon.config.rules import read_rules, rules_to_json
from daemon.config.section import NUMBER, Seconds, Section
from daemon.config.shifts import Calendar, Holiday, Shift
from daemon.errors import Fault, InputError, unknown
from daemon.text import fold, quote
from daemon.validation import WHOLE, Name
from solver import Part
from solver.rules.base import Rule
from solver.rules.selector import Selector

SlotCount = Annotated[int, Field(ge=0, le=limits.HORIZON), WHOLE]


class LineConfig(Section):
    """A paced assembly line."""

    horizon: Annotated[int, Field(ge=1, le=limits.HORIZON), WHOLE] = 400
    """Units that one run places."""
    max_wait_seconds: Annotated[float, Field(ge=0, le=366 * 86_400), NUMBER] = 30
    """How long an order may wait for its horizon to fill."""
    solve_seconds: Seconds = 10
    """Time limit of one run."""
    threads: Annotated[int, Field(ge=1, le=256), WHOLE] | None = None
    """Cores that one run may use. Default: the solver's choice."""
    frozen: SlotCount = 0
    """Slots after the last started one that no repair rearranges."""
    firm: Annotated[int, Field(ge=0, le=limits.SLOT), WHOLE] | None = None
    """Slots after the last started one that only a repair rearranges. Those beyond are tentative,
    and are planned again with the open orders. Default: every published slot is firm."""
    repair_moves: SlotCount = 10
    """Units that a repair may move for the soft rules alone."""
    repair_seconds: Seconds = 2
    """Time limit of a repair. With no valid plan by then it goes on, up to solve_seconds."""
    on_shortage: Literal["block", "plan"] = "block"
    """Whether a horizon that cannot meet a hard minimum is blocked, or misses it by the least."""
    on_overload: Literal["idle", "defer"] = "idle"
    """Whether an overloaded station gets idle slots, or orders wait for a later horizon."""
    max_deferrals: Annotated[int, Field(ge=0, le=1000), WHOLE] = 3
    """How many horizons may pass an order over when on_overload is "defer"."""
    plan_ahead: Annotated[int, Field(ge=1, le=limits.SLOT), WHOLE] | None = None
    """The plan ends at most this many slots after the last started one."""
    level: Literal["variants", "parts"] = "variants"
    """What a run spreads evenly once the rules are served."""
    parts: tuple[PartEntry, ...] | None = Field(
        default=None, min_length=1, max_length=10 * limits.OPTIONS
    )
    """The parts whose use is measured and levelled. Default: every option of the orders."""
    options: tuple[Name, ...] | None = Field(default=None, max_length=10 * limits.OPTIONS)
    """Every option that the line builds. With this list, any other rejects the order."""
    timezone: Name = "UTC"
    """The zone of shifts and of due times without an offset, such as "Europe/Berlin"."""
    cycle_seconds: Annotated[float, Field(ge=0.01, le=30 * 86_400), NUMBER] | None = None
    """Working time that one slot takes. Start times and a lateness rule need it."""
    shifts: tuple[Shift, ...] = Field(default=(), max_length=100)
    """When the line works. Default: always."""
    holidays: tuple[Holiday, ...] = Field(default=(), max_length=5_000)
    """Dates on which no shift starts."""
    rules: Annotated[
        tuple[Rule, ...],
        GetPydanticSchema(lambda *_: core_schema.any_schema()),
        PlainSerializer(rules_to_json),
    ] = ()
    """Hard and soft rules."""

    @property
    def zone(self) -> tzinfo:
        return UTC if self.timezone == "UTC" else ZoneInfo(self.timezone)

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.shifts, self.zone, frozenset(self.holidays))

    @property
    def solver_parts(self) -> tuple[Part, ...] | None:
        return None if self.parts is None else tuple(part.to_part() for part in self.parts)

    @property
    def options_read(self) -> frozenset[str]:
        """The folded names of the options that some rule or listed part reads."""
        listed = frozenset(part.option for part in self.parts or () if part.option)
        return listed.union(*(rule.options_read() for rule in self.rules))

    @property
    def attributes_read(self) -> frozenset[str]:
        """The folded names of the attributes that some rule or part reads."""
        grouped_by = {getattr(rule, "by", None) or "variant" for rule in self.rules} - {"variant"}
        return self.numbers_read.union(grouped_by, *(part.attributes for part in self.selectors))

    @property
    def numbers_read(self) -> frozenset[str]:
        """Those of them that are read as numbers."""
        counted = frozenset(part.attribute for part in self.parts or () if part.attribute)
        return counted.union(*(rule.numbers_read() for rule in self.rules))

    @property
    def selectors(self) -> list[Selector]:
        """Every selector of every rule, with those that they are made of."""
        return [selector for rule in self.rules for selector in rule.selectors()]

    def due_time(self, due: date | datetime | None) -> datetime | None:
        """An order's due time in UTC. A bare date lasts to its end, on the line's clock."""
        if due is None:
            return None
        if not isinstance(due, datetime):
            due = datetime.combine(due, time.max)
        return (due if due.tzinfo else due.replace(tzinfo=self.zone)).astimezone(UTC)

    @field_validator("timezone")
    @classmethod
    def _check_timezone(cls, name: str) -> str:
        try:
            if name != "UTC":
                ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError(unknown(name, available_timezones(), "time zone")) from None
        return name

    @model_validator(mode="before")
    @classmethod
    def _read_rule_tables(cls, table: Any) -> Any:
        if not isinstance(table, dict) or "rules" not in table:
            return table
        rules = table["rules"]
        if not isinstance(rules, list | tuple):
            cause = "must be a list; start each rule with [[lines.NAME.rules]], in double brackets"
            raise ValueError(Fault("rules", cause))
        if len(rules) > limits.RULES:
            raise ValueError(Fault("rules", f"{len(rules):,} rules; the limit is {limits.RULES}"))
        if not all(isinstance(rule, Rule) for rule in rules):
            try:
                rules = read_rules(rules, table.get("cycle_seconds"))
            except InputError as error:
                raise ValueError(*error.faults) from None
        return table | {"rules": tuple(rules)}

    @model_validator(mode="after")
    def _check_settings_agree(self) -> Self:
        faults = list(faults_of_parts(self.parts or (), self.options))
        if self.firm is not None and self.firm < self.frozen:
            faults.append(Fault("firm", f"{self.firm} is less than frozen, {self.frozen}"))
        for number, rule in enumerate(self.rules):
            place, name = f"rules[{number}]", quote(rule.name)
            if rule.reads_due_slots and self.cycle_seconds is None:
                faults.append(Fault(place, f"rule {name} needs the line's cycle_seconds"))
            if self.options is not None:
                for option in sorted(rule.options_read() - set(map(fold, self.options))):
                    cause = unknown(option, self.options, "option")
                    faults.append(Fault(place, f"rule {name} reads an {cause}"))
        if faults:
            raise ValueError(*faults)
        return self
