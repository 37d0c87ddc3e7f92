"""How a plant's files are read, where their content does not tell."""

from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, ValidationError, field_validator

from daemon import limits
from daemon.config.section import Section
from daemon.errors import Fault, InputError
from daemon.text import quote, squash
from daemon.validation import Name, faults_of


class Columns(Section):
    """The plant's own header for each field of an order."""

    id: Name | None = None
    variant: Name | None = None
    quantity: Name | None = None
    options: Name | None = None
    due: Name | None = None
    priority: Name | None = None
    slot: Name | None = None


class Condition(NamedTuple):
    """What a row has to hold, or must not hold, in one column."""

    header: str
    equal: bool
    value: str


def _condition(text: str) -> Condition:
    header, sign, value = text.partition("=")
    if not (sign and header.removesuffix("!").strip()):
        raise ValueError(
            f"{quote(text)} is not HEADER=VALUE or HEADER!=VALUE, as in Status=Released"
        )
    return Condition(header.removesuffix("!").strip(), not header.endswith("!"), value.strip())


class FilesConfig(Section):
    """Reading orders from CSV, TSV, xlsx and JSON files."""

    columns: Columns = Field(default_factory=Columns)
    attributes: dict[Name, Name] = Field(default_factory=dict, max_length=limits.ATTRIBUTES)
    """The plant's own header for an attribute, as in color = "Farbe"."""
    ignore: tuple[Name, ...] = Field(default=(), max_length=limits.COLUMNS)
    """Headers of columns to leave out."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """How to read 03/04/2026 when nothing in the file tells."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, which tells whether 2.000 is two or two thousand."""
    encoding: Name | None = None
    """The encoding of text files that are not Unicode, such as "windows-1250"."""
    sheet: Name | None = None
    """The sheet of an xlsx file that holds the orders."""
    where: tuple[Name, ...] = Field(default=(), max_length=limits.COLUMNS)
    """The rows to read, as in "Status=Released" or "Status!=Cancelled"."""
    most_urgent: Literal["highest", "lowest"] | None = None
    """Which number is the most urgent in a file's priority column. Default: the highest."""
    option_separator: Annotated[str, Field(min_length=1, max_length=3)] | None = None
    """A further sign that parts the options in a cell, such as a space."""

    @property
    def conditions(self) -> list[Condition]:
        return list(map(_condition, self.where))

    def with_flags(
        self,
        date_order: str | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
        columns: Sequence[str] | None = None,
        decimal: str | None = None,
        where: Sequence[str] | None = None,
        most_urgent: str | None = None,
        option_separator: str | None = None,
    ) -> Self:
        """These settings, overridden by the command line. A column is given as FIELD=HEADER."""
        flags = {"date_order": date_order, "encoding": encoding, "sheet": sheet, "decimal": decimal}
        flags |= {"most_urgent": most_urgent, "option_separator": option_separator}
        settings = self.model_dump()
        # A flag replaces the configured conditions on its own column, and leaves the others.
        flagged = {squash(text.partition("=")[0].removesuffix("!")) for text in where or ()}
        kept = (text for text in self.where if squash(_condition(text).header) not in flagged)
        settings["where"] = (*kept, *(where or ()))
        settings.update({key: value for key, value in flags.items() if value})
        for column in columns or ():
            name, _, header = (part.strip() for part in column.partition("="))
            if not (name and header):
                cause = f"{quote(column)} is not FIELD=HEADER, as in id=Order-No or color=Paint"
                raise InputError(Fault("--column", cause))
            if name.lower() in Columns.model_fields:
                settings["columns"][name.lower()] = header
            elif name.lower() == "ignore":
                settings["ignore"] += (header,)
            else:
                settings["attributes"][name] = header
        try:
            return self.model_validate(settings)
        except ValidationError as error:
            flag = {key: key.replace("_", "-") for key in flags}
            faults = (Fault(flag.get(f.place, f.place), f.cause) for f in faults_of(error))
            raise InputError(*faults).within("--", "") from None

    @field_validator("where")
    @classmethod
    def _check_conditions(cls, where: tuple[str, ...]) -> tuple[str, ...]:
        for text in where:
            _condition(text)
        return where

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except (LookupError, UnicodeError):
            raise ValueError(f"unknown encoding {quote(encoding)}; try windows-1252") from None
        return encoding
