"""What the commands that read the database share: which line, and as of which revision."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daemon import limits
from daemon.errors import Fault, InputError, RunError, unknown
from daemon.text import quote

if TYPE_CHECKING:
    from daemon.config import Config, LineConfig
    from storage.database import Database
    from storage.records import Revision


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


@dataclass(frozen=True)
class Records:
    """An open database, and the configuration that names it."""

    database: "Database"
    config: "Config"
    files: list[Path | None]
    """The configuration's and the database's, which no output may overwrite."""

    def choose_line(self, name: str | None) -> str:
        """A line that has left the configuration still has its history."""
        from storage.queries import line_names

        stored = line_names(self.database)
        if name is None:
            choices = list(self.config.lines) or stored
            if not choices:
                raise RunError("the database holds no line yet")
            if len(choices) > 1:
                raise InputError(Fault("--line", f"choose one of {', '.join(choices)}"))
            return choices[0]
        if name not in self.config.lines and name not in stored:
            raise InputError(Fault("--line", unknown(name, [*self.config.lines, *stored], "line")))
        return name

    def line_config(self, line: str) -> "LineConfig":
        from daemon.config import LineConfig

        return self.config.lines.get(line) or LineConfig.model_validate({})

    def choose_revision(
        self, line: str, number: int | None, at: str | None = None, flag: str = "--revision"
    ) -> "Revision":
        """The one that the flags mean; without them, the latest."""
        from storage import queries

        if number is not None and at is not None:
            raise InputError("give --revision or --at, not both")
        time = None if at is None else self._read_time(at, line)
        latest = queries.revisions(self.database, line, limit=1)
        if not latest:
            raise RunError(f"line {line} has no sequence yet")
        if time is not None:
            number = queries.revision_at(self.database, line, time)
            if not number:
                raise RunError(f"line {line} had no sequence yet at {time.isoformat()}")
        found = latest[0] if number is None else queries.revision(self.database, line, number)
        if found is None:
            cause = f"line {line} has revisions 1 to {latest[0].revision}, not {number}"
            raise InputError(Fault(flag, cause))
        return found

    def local(self, time: datetime, line: str) -> str:
        """A time as people at the line read it; `--at` takes it back."""
        return time.astimezone(self.line_config(line).zone).isoformat(timespec="seconds")

    def _read_time(self, text: str, line: str) -> datetime:
        try:
            time = datetime.fromisoformat(text.strip())
        except ValueError:
            time = datetime.min  # noqa: DTZ901
        if not 1970 <= time.year <= 2999:
            cause = f"must be a time like 2026-12-21T06:00 or 2026-12-21T05:00Z, not {quote(text)}"
            raise InputError(Fault("--at", cause))
        # Times are shown to the second, so that second is meant as a whole.
        time = time.replace(microsecond=time.microsecond or 999_999)
        return time if time.tzinfo else time.replace(tzinfo=self.line_config(line).zone)


@contextmanager
def open_records(config: Path | None) -> Iterator[Records]:
    from daemon.config import load_config
    from migrations import open_database

    settings = load_config(config)
    with open_database(settings.database.url.get_secret_value()) as database:
        yield Records(database, settings, [config, database.file])


def check_range(from_slot: int | None, to_slot: int | None) -> None:
    if from_slot and to_slot and to_slot < from_slot:
        raise InputError(Fault("--to-slot", f"{to_slot} lies before --from-slot, {from_slot}"))


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, default=datetime.isoformat))
