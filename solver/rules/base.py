"""What every kind of rule offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import accumulate
from typing import ClassVar, Self

from solver.rules.amounts import LARGEST as LARGEST
from solver.rules.amounts import tidy
from solver.rules.compact import compact
from solver.rules.findings import Allowed, Obstacle
from solver.rules.primitives import Horizon, Primitive
from solver.rules.selector import Selector
from solver.rules.stretch import FAR, Stretch, Waiver
from solver.unit import Unit

FOLDED = {"folded": True}
"""The metadata of a field that names options or attributes, which match whatever their case."""

Fault = tuple[int, float, str] | tuple[int, float, str, bool]
"""The slot, amount and cause of a violation, and SHORTFALL if it is a minimum that is missed."""
SHORTFALL = True


@dataclass(frozen=True)
class Violation:
    rule: str
    slot: int
    amount: float
    """What it adds to the score of a soft rule's tier, by the rule's weight."""
    cause: str
    shortfall: bool = False
    """Whether it is a minimum that is missed."""


PaidFor = Callable[["Rule"], Iterable[Violation]]
"""Gives a rule's violations in the plan as it was."""


class RuleError(ValueError):
    """A rule that means nothing, or that cannot hold together with others."""


@dataclass(frozen=True, kw_only=True)
class Rule(ABC):
    """A kind states its meaning twice: `judge` for the verifier, `compile` for the search."""

    kind: ClassVar[str]
    reads_due_slots: ClassVar[bool] = False
    reads_quantities: ClassVar[bool] = False
    """Whether what it asks of a slot depends on the mix of the whole horizon."""

    name: str
    units: Selector = field(default_factory=Selector)
    priority: int | None = None
    """None for a hard rule; 1 is the highest soft tier."""
    from_slot: int | None = None
    to_slot: int | None = None
    """A rule with a range sees nothing outside it. These are the line's own slot numbers."""
    every: int | None = None
    """The range comes again after this many slots, as a shift does."""
    weight: int = 1
    """What each of a soft rule's violations counts among the rules of its priority."""
    waivers: tuple[Waiver, ...] = ()

    def __post_init__(self) -> None:
        self.require(bool(self.name.strip()), "it needs a name")
        self.require_between(1, LARGEST, "priority", "every", "weight")
        self.require(self.weight == 1 or not self.hard, "weight needs a priority")
        for waiver in self.waivers:
            self.require(waiver.from_slot <= waiver.to_slot, "to_slot lies before from_slot")
        self.require_between(1, FAR, "from_slot", "to_slot")
        self.require(self.range_length > 0, "to_slot lies before from_slot")
        if self.every is not None:
            self.require(self.to_slot is not None, "every repeats a range, so it needs to_slot")
            self.require(self.every >= self.range_length, "every is shorter than the range")
        self.validate()

    def require(self, condition: bool, cause: str) -> None:
        if not condition:
            raise RuleError(f"rule {self.name!r}: {cause}")

    def require_between(self, least: int, most: int, *keys: str) -> None:
        for key in keys:
            if (value := getattr(self, key)) is not None:
                self.require(value >= least, f"{key} must be {least} or more, not {value}")
                self.require(value <= most, f"{key} must be {most} or less, not {value}")

    @property
    def hard(self) -> bool:
        return self.priority is None

    @property
    def ranged(self) -> bool:
        """Whether there are slots that the rule does not see."""
        return self.from_slot is not None or self.to_slot is not None or bool(self.waivers)

    def with_waiver(self, from_slot: int, to_slot: int) -> Self:
        """The same rule with these slots cut out of its range."""
        return replace(self, waivers=(*self.waivers, Waiver(from_slot, to_slot)))

    def with_capacity(self, *, at_most: int, of: int, from_slot: int, to_slot: int) -> Self:
        """The same rule with another maximum in these slots."""
        raise RuleError(f"{self.name!r} is a {self.kind} rule, not a ratio")

    def with_history(self, versions: Sequence["Rule"]) -> Self:
        """With all that messages had changed in its former versions, the oldest first."""
        waivers = {waiver for version in versions for waiver in version.waivers}
        return replace(self, waivers=tuple(sorted(waivers)))

    def least_share(self) -> Fraction:
        """The share of all slots that it asks for its units."""
        return Fraction(0)

    def grace_for(self, unit: Unit) -> int | None:
        """How many slots late the unit may be, if the rule asks it to be on time."""
        return None

    def is_waived(self, slot: int) -> bool:
        return any(each.from_slot <= slot <= each.to_slot for each in self.waivers)

    @property
    def last_waived_slot(self) -> int:
        return max((each.to_slot for each in self.waivers), default=0)

    def since(self, first_slot: int) -> Self:
        """The same rule without what no longer bears on the slots from `first_slot` on."""
        seen = first_slot - self.reach_back(first_slot) - 1
        return replace(self, waivers=tuple(each for each in self.waivers if each.to_slot >= seen))

    @property
    def shortfall_per_unit(self) -> int:
        """How much shortfall one withdrawn unit can explain. 0 if the rule has no minimum."""
        return 0

    def longest_batch(self) -> int | None:
        """How many units with the same `trait`, other than None, may follow each other."""
        return None

    @property
    def wants_batches(self) -> bool:
        """Whether units with the same `trait` do best side by side."""
        return False

    def longest_gap(self) -> int | None:
        """How many slots in a row may go without its units, anywhere on the line."""
        return None

    def keeps_whole(self, unit: Unit) -> bool:
        """Whether a horizon should take all of this unit's order, or none."""
        return False

    def shortest_run(self) -> int:
        """How many units with the same `trait` have to follow each other."""
        return 1

    def units_lacking(self, missed: Sequence[Violation]) -> int:
        """How many more units would cure these shortfalls."""
        return int(sum(violation.amount for violation in missed))

    def for_horizons(self, horizons: int, paid_for: PaidFor, growing: bool) -> Self:
        """The rule for a repair that replans several horizons, and may add one if `growing`."""
        return self

    def covers(self, first_slot: int) -> bool:
        """Whether it sees every slot from this one on, in one stretch."""
        return not (self.to_slot or self.waivers) and (self.from_slot or 1) <= first_slot

    def obstacle(self, horizon: Horizon) -> Obstacle | None:
        """Why no order of these units, with any idle slots, keeps the rule; if that is plain."""
        return None

    def least_cost(self, horizon: Horizon, rules: Sequence["Rule"]) -> int:
        """What its primitives cost at least under the line's hard rules, beyond their bounds."""
        return 0

    def mean_load(self, horizon: Horizon) -> tuple[float, float] | None:
        """If it weighs its units: their mean weight, and the mean that it can bear for good."""
        return None

    def allowed_at(self, slot: int) -> Allowed:
        """For a chart."""
        most, width = self.plain_ratio() or (None, 1)
        return Allowed(most, None, width)

    def loads(self, line: Sequence[Unit | None], widths: Sequence[int]) -> Sequence[float]:
        """For a chart: the load at each of the last slots of `line`, one for each width."""
        totals = [0, *accumulate(map(self.units.matches, line))]
        ends = enumerate(widths, len(line) - len(widths) + 1)
        return [totals[end] - totals[max(0, end - width)] for end, width in ends]

    @property
    def range_length(self) -> int:
        return (self.to_slot or FAR) - (self.from_slot or 1) + 1

    @property
    def judges_whole_horizon(self) -> bool:
        """Whether the start of a valid sequence may break the rule when it is judged alone."""
        return False

    def plain_ratio(self) -> tuple[int, int] | None:
        """H and N, if the rule is hard and says just "at most H of `units` in any N slots"."""
        return None

    def ratio_in(self, stretch: Stretch) -> tuple[int, int] | None:
        """H and N, if all that the rule says in the stretch is "at most H in any N slots".

        A soft rule has to charge each unit the slots by which it comes too early for that.
        """
        return None

    def nearest_ratio(self) -> tuple[int, int] | None:
        """H and N of a plain ratio that is much like the rule, to lead a search."""
        return self.plain_ratio()

    def implies_nearest_ratio(self) -> bool:
        return self.plain_ratio() is not None

    def bars_from(self) -> int | None:
        """The slot from which the rule allows none of its units ever again."""
        return None

    @property
    def never_ends(self) -> bool:
        return self.to_slot is None or self.every == self.range_length

    def longest_wait(self, slot: int) -> int:
        """So many idle slots from `slot` on show all that waiting can do for this rule."""
        last_named = max(self.to_slot or self.from_slot or 1, self.last_waived_slot)
        return self.reach_back(slot) + 2 * (self.every or 0) + max(0, last_named - slot) + 1

    def selectors(self) -> list[Selector]:
        """All by which it tells units apart, with those that they are made of."""
        own = (setting for setting in vars(self).values() if isinstance(setting, Selector))
        return [part for selector in own for part in selector.parts()]

    def options_read(self) -> frozenset[str]:
        return frozenset(part.option for part in self.selectors() if part.option is not None)

    def numbers_read(self) -> frozenset[str]:
        """The attributes that must hold a number, 0 or more, in each unit that the rule selects."""
        return frozenset()

    def trait(self, unit: Unit) -> Hashable:
        """All that the rule sees of a unit: those with equal traits can trade places."""
        return self.units.matches(unit)

    def concerns(self, unit: Unit) -> bool:
        """Whether the unit can have a part in a violation."""
        return self.trait(unit) is not None and self.units.matches(unit)

    def stretches(
        self, earlier: Sequence[Unit | None], first_slot: int, slot_count: int
    ) -> Iterator[Stretch]:
        """Each occurrence of the rule's range that shares a slot with the horizon."""
        last_slot = first_slot + slot_count - 1
        opens = self.from_slot or (1 if self.to_slot else -FAR)
        closes = self.to_slot or FAR
        shifts = range(1)
        if self.every is not None:
            passed = max(0, -((closes - first_slot) // self.every))
            shifts = range(passed * self.every, last_slot - opens + 1, self.every)
        for shift in shifts:
            for start, end in self.unwaived(opens + shift, closes + shift):
                first, last = max(start, first_slot), min(end, last_slot)
                if first <= last:
                    known = min(len(earlier), first - start, self.reach_back(first_slot))
                    held, cut_off = earlier[len(earlier) - known :], closes - opens - (end - start)
                    yield Stretch(held, first, last, end, first - first_slot, cut_off)

    def unwaived(self, first: int, last: int) -> Iterator[tuple[int, int]]:
        """The first and last slot of each piece that the waivers leave of a range."""
        for waiver in sorted(self.waivers):
            if first < waiver.from_slot <= last:
                yield first, waiver.from_slot - 1
            if waiver.from_slot <= last:
                first = max(first, waiver.to_slot + 1)
        if first <= last:
            yield first, last

    def slots_into_range(self, slot: int) -> int:
        """How many slots of the range that holds `slot` come before it; 0 outside any range."""
        passed = slot - (self.from_slot or 1)
        if self.every is not None and passed > 0:
            passed %= self.every
        return passed if 0 < passed < self.range_length else 0

    def violations(
        self, earlier: Sequence[Unit | None], placed: Sequence[Unit | None], first_slot: int
    ) -> Iterator[Violation]:
        """Check `placed`, which starts at `first_slot`, in code that no search uses."""
        for stretch in self.stretches(earlier, first_slot, len(placed)):
            for slot, amount, cause, *short in self.judge(stretch, placed):
                yield Violation(self.name, slot, tidy(amount * self.weight), cause, any(short))

    def primitives(self, horizon: Horizon) -> Iterator[Primitive]:
        """By weight, their costs add up to a soft rule's violations. A hard rule holds at 0."""
        stretches = self.stretches(horizon.earlier, horizon.first_slot, horizon.slot_count)
        return iter(compact(each for own in stretches for each in self.compile(own, horizon)))

    @abstractmethod
    def validate(self) -> None:
        """Refuse settings that mean nothing."""

    @abstractmethod
    def reach_back(self, first_slot: int) -> int:
        """How many slots before `first_slot` the rule has to see."""

    @abstractmethod
    def judge(self, stretch: Stretch, placed: Sequence[Unit | None]) -> Iterator[Fault]:
        """The violations in one stretch. `placed` is the whole horizon."""

    @abstractmethod
    def compile(self, stretch: Stretch, horizon: Horizon) -> Iterator[Primitive]:
        """The same stretch in the terms that the search understands."""
