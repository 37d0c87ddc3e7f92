"""Something that units use, and whose use is to be steady."""

from dataclasses import dataclass

from solver.unit import Unit


@dataclass(frozen=True, kw_only=True)
class Part:
    """A unit uses one of an `option`, or as many as its `attribute` says."""

    option: str | None = None
    attribute: str | None = None
    weight: float = 1

    def use(self, unit: Unit | None) -> float:
        if unit is None:
            return 0.0
        return unit.number(self.attribute) if self.attribute else float(self.option in unit.options)
