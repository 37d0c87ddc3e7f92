"""How many units a range of slots holds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from solver.rules.base import LARGEST, SHORTFALL, Fault, Rule
from solver.rules.findings import Allowed
from solver.rules.primitives import UNLIMITED, Horizon, Primitive, Windows
from solver.rules.stretch import FAR, Stretch
from solver.unit import Unit


@dataclass(frozen=True, kw_only=True)
class Count(Rule):
    """A horizon that ends inside the range may leave one unit for each slot that is still open."""

    kind = "count"

    at_least: int | None = None
    at_most: int | None = None
    exactly: int | None = None

    @property
    def least(self) -> int:
        return self.exactly or self.at_least or 0

    @property
    def most(self) -> int:
        limit = self.at_most if self.exactly is None else self.exactly
        return UNLIMITED if limit is None else limit

    def validate(self) -> None:
        self.require_between(0, LARGEST, "at_least", "at_most", "exactly")
        alone = self.exactly is None or (self.at_least is None and self.at_most is None)
        self.require(alone, "exactly cannot be combined with at_least or at_most")
        self.require(self.least > 0 or self.most < UNLIMITED, "give at_least, at_most or exactly")
        self.require(self.least <= self.most, "at_least is more than at_most")
        self.require(self.to_slot is not None or self.most == 0, "a count needs to_slot")
        fits = self.least <= self.range_length
        self.require(fits, f"{self.least} units do not fit into {self.range_length} slots")

    def bars_from(self) -> int | None:
        if self.most or not self.never_ends:
            return None
        return max(self.from_slot or 1, self.last_waived_slot + 1)

    @property
    def shortfall_per_unit(self) -> int:
        return int(self.least > 0)

    def allowed_at(self, slot: int) -> Allowed:
        return Allowed(None if self.most == UNLIMITED else self.most, self.least or None, FAR)

    def reach_back(self, first_slot: int) -> int:
        return self.slots_into_range(first_slot) if self.most else 0

    def judge(self, stretch: Stretch, placed: Sequence[Unit | None]) -> Iterator[Fault]:
        count = sum(map(self.units.matches, stretch.earlier))
        unused = 0
        for slot, unit in stretch.new(placed):
            if not self.units.matches(unit):
                unused += 1
            elif (count := count + 1) > self.most:
                yield slot, 1, f"{count} units in its range, but at most {self.most} are allowed"
        still_open = stretch.closes - stretch.last + stretch.cut_off
        if (missing := min(self.least - count - still_open, unused)) > 0:
            cause = f"{count} units in its range, but {self.least} are needed"
            yield stretch.last, missing, f"{cause} by slot {stretch.closes}", SHORTFALL

    def compile(self, stretch: Stretch, horizon: Horizon) -> Iterator[Primitive]:
        selected = horizon.selected(self.units)
        held = [self.units.matches(unit) for unit in stretch.earlier]
        window = stretch, selected, stretch.opens, stretch.last
        if self.most < UNLIMITED:
            yield Windows.over(*window, held=held, most=self.most, blamed_from=stretch.first)
        last_asked = max(stretch.last, horizon.first_slot + horizon.asked_slots - 1)
        still_open = max(stretch.closes - last_asked, 0) + stretch.cut_off
        if self.least > still_open:
            yield Windows.over(*window, held=held, least=self.least - still_open, is_minimum=True)
