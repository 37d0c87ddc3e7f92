"""How a plant's files are read, where their content does not tell."""

from typing import Literal

from pydantic import Field, field_validator

from daemon import limits
from daemon.config.section import Section
from daemon.text import quote
from daemon.validation import Name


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
    ignore: tuple[Name, ...] = Field((), max_length=limits.COLUMNS)
    """Headers of columns to leave out."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """How to read 03/04/2026 when nothing in the file tells."""
    encoding: Name | None = None
    """The encoding of text files that are not Unicode, such as "windows-1250"."""
    sheet: Name | None = None
    """The sheet of an xlsx file that holds the orders."""

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except (LookupError, UnicodeError):
            raise ValueError(f"unknown encoding {quote(encoding)}; try windows-1252") from None
        return encoding
