"""Which units a rule is about."""

from dataclasses import dataclass

from solver.unit import Unit


@dataclass(frozen=True, kw_only=True)
class Selector:
    option: str | None = None

    def matches(self, unit: Unit | None) -> bool:
        return unit is not None and (self.option is None or self.option in unit.options)

    def options_read(self) -> frozenset[str]:
        return frozenset() if self.option is None else frozenset([self.option])
