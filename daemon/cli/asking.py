"""What the commands that read the database share: which line, and as of which revision."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from daemon.errors import Fault, InputError, RunError, unknown
from daemon.text import printable, quote, tidy

if TYPE_CHECKING:
    from daemon.config import Config, LineConfig
    from storage.database import Database
    from storage.queries import OrderStatus
    from storage.records import Revision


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

    def find_order(self, order: str, line: str | None) -> list["OrderStatus"]:
        """The order on each line that has one with this id."""
        from storage import queries

        line = self.choose_line(line) if line else None
        order_id = tidy(order)
        # A database refuses the surrogates that stand for undecodable bytes in an argument.
        storable = order_id.encode(errors="replace").decode() == order_id
        found = queries.find_order(self.database, order_id, line) if storable else []
        if not found:
            where = f"line {line} has no" if line else "no line has an"
            raise RunError(f"{where} order {quote(order)}")
        return found

    def describe_order(self, status: "OrderStatus") -> str:
        return printable(
            f"Order {status.order_id} on {status.line} is {status.status}: "
            f"quantity {status.quantity}, {status.started_units} started, "
            f"{status.planned_units} planned, {status.open_units} open. It arrived at "
            f"{self.local(status.received_at, status.line)} in message {status.message_id}."
        )

    def local(self, time: datetime, line: str) -> str:
        """A time as people at the line read it; `--at` takes it back."""
        return time.astimezone(self.line_config(line).zone).isoformat(timespec="seconds")

    def _read_time(self, text: str, line: str) -> datetime:
        from daemon.dates import read_time

        time = read_time(text, self.line_config(line).zone, "--at")
        # Times are shown to the second, so that second is meant as a whole.
        return time.replace(microsecond=time.microsecond or 999_999)


@contextmanager
def open_records(config: Path | None) -> Iterator[Records]:
    from daemon.config import load_config
    from migrations import open_database

    settings = load_config(config)
    with open_database(settings.database.url.get_secret_value()) as database:
        yield Records(database, settings, [config, database.file])
