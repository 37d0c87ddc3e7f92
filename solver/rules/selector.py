"""Which units a rule is about."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from solver.unit import Unit


@dataclass(frozen=True, kw_only=True)
class Selector:
    """A unit is selected if it meets every condition given. An idle slot is never selected."""

    option: str | None = None
    variant: str | None = None
    attributes: Mapping[str, str] = field(default_factory=dict, hash=False)
    all_of: tuple["Selector", ...] = ()
    any_of: tuple["Selector", ...] = ()
    none_of: tuple["Selector", ...] = ()

    def __post_init__(self) -> None:
        for name in ("all_of", "any_of", "none_of"):
            object.__setattr__(self, name, tuple(getattr(self, name)))

    def matches(self, unit: Unit | None) -> bool:
        if unit is None or (self.option is not None and self.option not in unit.options):
            return False
        if self.variant is not None and self.variant != unit.variant:
            return False
        if not (self.attributes or self.all_of or self.any_of or self.none_of):
            return True
        return (
            all(unit.attributes.get(name) == value for name, value in self.attributes.items())
            and all(part.matches(unit) for part in self.all_of)
            and (not self.any_of or any(part.matches(unit) for part in self.any_of))
            and not any(part.matches(unit) for part in self.none_of)
        )

    def parts(self) -> list["Selector"]:
        """This selector and all that it is made of."""
        nested = (*self.all_of, *self.any_of, *self.none_of)
        return [self, *(part for selector in nested for part in selector.parts())]

    def options_read(self) -> frozenset[str]:
        return frozenset(part.option for part in self.parts() if part.option is not None)

    def words(self) -> str:
        """What follows "units" in a sentence, with its space: " of variant 'QV'"."""
        said = [f" of variant {self.variant!r}"] if self.variant is not None else []
        said += [f" with option {self.option!r}"] if self.option is not None else []
        said += [f" with {name} {value!r}" for name, value in self.attributes.items()]
        said += [part.words() for part in self.all_of]
        said += [" or".join(part.words() for part in self.any_of)]
        said += [f" not{part.words()}" for part in self.none_of]
        return " and".join(filter(None, said))


def value_of(unit: Unit, by: str) -> str | None:
    """What a rule's `by` reads: the variant, or the attribute of that name."""
    return unit.variant if by == "variant" else unit.attributes.get(by)
