"""Flags that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

import typer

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
        help="Read a field or an attribute from this column, or leave it out with ignore=HEADER.",
    ),
]
StartOption = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="When the first slot starts, for due times. Default: now."),
]
