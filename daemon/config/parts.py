"""The parts whose use a line measures, and levels if it is asked to."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from daemon.config.rules import FoldedName
from daemon.config.section import NUMBER, Section
from daemon.errors import Fault, unknown
from daemon.text import fold, quote
from solver import Part


class PartTable(Section):
    """A part: either an option or an attribute. An option's bare name will do as well."""

    option: FoldedName | None = None
    """A unit with this option uses one of the part."""
    attribute: FoldedName | None = None
    """It holds how many of the part each unit uses."""
    weight: Annotated[float, Field(ge=1e-9, le=1e6), NUMBER] = 1
    """What the part's squared distances from an even pace count in the parts cost."""

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if (self.option is None) == (self.attribute is None):
            raise ValueError("give either option or attribute")
        return self

    def to_part(self) -> Part:
        return Part(option=self.option, attribute=self.attribute, weight=self.weight)


def _as_table(entry: object) -> object:
    return entry if isinstance(entry, dict | PartTable) else {"option": entry}


PartEntry = Annotated[PartTable, BeforeValidator(_as_table, json_schema_input_type=str | PartTable)]


def faults_of_parts(parts: Sequence[PartTable], options: Sequence[str] | None) -> Iterator[Fault]:
    """`options` are all that the line builds, if it lists them."""
    seen, built = set(), set(map(fold, options or ()))
    for number, part in enumerate(parts):
        place = f"parts[{number}]"
        if (part.option, part.attribute) in seen:
            yield Fault(place, f"{quote(part.to_part().name)} is listed twice")
        elif options is not None and part.option and part.option not in built:
            yield Fault(place, unknown(part.option, options, "option"))
        seen.add((part.option, part.attribute))
