"""Flags that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from daemon import limits
from daemon.errors import Fault, InputError

ConfigOption = Annotated[
    Path | None,
    typer.Option(
        "--config", "-c", envvar="TAKTLINE_CONFIG", metavar="FILE", help="The configuration file."
    ),
]
LineOption = Annotated[
    str | None,
    typer.Option("--line", "-l", metavar="NAME", help="The line, if several are configured."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]

DateOrderOption = Annotated[
    Literal["dmy", "mdy", "ymd"] | None,
    typer.Option("--date-order", help="How to read a date like 03/04/2026 if nothing else tells."),
]
DecimalOption = Annotated[
    Literal[".", ","] | None,
    typer.Option("--decimal", help="The decimal mark, if a number like 2.000 leaves it open."),
]
EncodingOption = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="The encoding of a file that is not Unicode."),
]
SheetOption = Annotated[
    str | None, typer.Option("--sheet", metavar="NAME", help="The xlsx sheet with the orders.")
]
ColumnOption = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="FIELD=HEADER",
        help="Read a field or an attribute from this column, or leave it out with ignore=HEADER. "
        "id=Order+Item joins two.",
    ),
]
WhereOption = Annotated[
    list[str] | None,
    typer.Option(
        "--where",
        metavar="HEADER=VALUE",
        help="Read only the rows with this value, or with HEADER!=VALUE only the others.",
    ),
]
MostUrgentOption = Annotated[
    Literal["highest", "lowest"] | None,
    typer.Option("--most-urgent", help="Which number in the priority column is the most urgent."),
]
OptionSeparatorOption = Annotated[
    str | None,
    typer.Option(
        "--option-separator", metavar="SIGN", help="A further sign between options, such as ' '."
    ),
]
StartOption = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="When the first slot starts, for due times. Default: now."),
]


def _number(flag: str, metavar: str, purpose: str, least: int = 1) -> object:
    return typer.Option(flag, metavar=metavar, min=least, max=limits.SLOT, help=purpose)


RevisionOption = Annotated[
    int | None, _number("--revision", "N", "The line as it stood after this revision.")
]
AtOption = Annotated[
    str | None,
    typer.Option(
        "--at",
        metavar="TIME",
        help="The line as it stood then, such as 2026-12-21T06:00. Without an offset, the time "
        "is on the line's clock.",
    ),
]
CompareOption = Annotated[
    int | None, _number("--compare", "N", "Show what has changed since this revision.", least=0)
]
FromSlotOption = Annotated[int | None, _number("--from-slot", "SLOT", "The first slot to include.")]
ToSlotOption = Annotated[int | None, _number("--to-slot", "SLOT", "The last slot to include.")]
LimitOption = Annotated[int, _number("--limit", "N", "How many of the latest to list.")]
OrderOption = Annotated[
    str | None, typer.Option("--order", metavar="ID", help="Look up this order instead.")
]


def check_range(from_slot: int | None, to_slot: int | None) -> None:
    if from_slot and to_slot and to_slot < from_slot:
        raise InputError(Fault("--to-slot", f"{to_slot} lies before --from-slot, {from_slot}"))
