"""At most H units in any N slots in a row."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from solver.rules.base import Rule, Violation
from solver.unit import Unit


@dataclass(frozen=True, kw_only=True)
class Ratio(Rule):
    kind = "ratio"

    at_most: int
    of: int

    def reach_back(self, first_slot: int) -> int:
        return self.of - 1

    def violations(
        self, earlier: Sequence[Unit | None], placed: Sequence[Unit | None], first_slot: int
    ) -> Iterator[Violation]:
        uses = [self.units.matches(unit) for unit in (*earlier, *placed)]
        for place in range(len(earlier), len(uses)):
            load = sum(uses[max(0, place - self.of + 1) : place + 1]) if uses[place] else 0
            if load > self.at_most:
                cause = f"{load} units in {self.of} slots, but at most {self.at_most} are allowed"
                yield Violation(self.name, first_slot + place - len(earlier), 1, cause)
