"""How a plant's files are read, where their content does not tell."""

from collections.abc import Sequence
from typing import Literal, Self

from pydantic import Field, ValidationError, field_validator

from daemon import limits
from daemon.config.section import Section
from daemon.errors import Fault, InputError
from daemon.text import quote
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

    def with_flags(
        self,
        date_order: str | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
        columns: Sequence[str] | None = None,
        decimal: str | None = None,
    ) -> Self:
        """These settings, overridden by the command line. A column is given as FIELD=HEADER."""
        flags = {"date_order": date_order, "encoding": encoding, "sheet": sheet, "decimal": decimal}
        settings = self.model_dump()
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
            raise InputError(*faults_of(error)).within("--", "") from None

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except (LookupError, UnicodeError):
            raise ValueError(f"unknown encoding {quote(encoding)}; try windows-1252") from None
        return encoding
