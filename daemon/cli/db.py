"""`taktline db`: upgrade, back up, restore and prune."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Annotated

import typer

from daemon import limits
from daemon.cli.asking import open_records
from daemon.cli.options import ConfigOption, LineOption
from daemon.errors import Fault, InputError, RunError
from daemon.text import counted, printable

_MOST_LOST_REVISIONS = 100_000

app = typer.Typer(
    name="db", help="Upgrade, back up, restore or prune the database.", no_args_is_help=True
)


def _url(config: Path | None) -> str:
    from daemon.config import load_config

    return load_config(config).database.url.get_secret_value()


@contextmanager
def _file_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RunError(f"{path}: {error.strerror}") from None


@app.command()
def upgrade(config: ConfigOption = None) -> None:
    """Create the tables, or bring them up to this release.

    The daemon does the same when it starts. A database of a newer release is refused untouched.
    """
    from migrations.schema import latest_version, upgrade_schema, version
    from storage.database import Database

    with Database(_url(config)) as database:
        before = version(database)
        if before == latest_version():
            done = "is up to date at"
        else:
            database.claim()
            upgrade_schema(database)
            done = f"was upgraded from schema {before} to" if before else "was created with"
        print(printable(f"{database.name} {done} schema {latest_version()}"))


@app.command()
def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The new file to write.")],
    config: ConfigOption = None,
) -> None:
    """Copy the database into one file, while the daemon runs.

    The file is an SQLite database with the same views, also when it comes from PostgreSQL.
    """
    from migrations.transfer import back_up

    with _file_errors(file):
        if file.exists():
            raise InputError(Fault(str(file), "exists already, and a backup never overwrites"))
        if not file.parent.is_dir():
            raise InputError(Fault(str(file), "its folder does not exist"))
        back_up(_url(config), file)
        print(printable(f"wrote {file} ({file.stat().st_size:,} bytes)"))


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file from `db backup`.")],
    config: ConfigOption = None,
) -> None:
    """Fill an empty database from a backup. Stop the daemons first."""
    from migrations import transfer
    from storage import queries, status

    with _file_errors(file):
        if not file.is_file():
            raise InputError(Fault(str(file), "there is no such file"))
        transfer.restore(file, _url(config))
    with open_records(config) as records:
        print(printable(f"restored {file} into {records.database.name}"))
        for line in queries.line_names(records.database):
            found = status.line_status(records.database, line)
            print(
                f"{line}: revision {found.revision}, started to slot {found.progress},"
                f" planned to slot {found.planned_end}, {counted(found.open_units, 'open unit')}"
            )
    print(
        "Revisions go on from these numbers, and a line that has seen a higher one would ignore\n"
        "them. For each such line, before you start the daemon, run\n"
        "  taktline db resume --line NAME --seen-revision N --progress SLOT\n"
        "Messages that were accepted after the backup have to be sent again."
    )


@app.command()
def resume(
    seen_revision: Annotated[
        int, typer.Option(metavar="N", min=0, help="The highest revision that the line has seen.")
    ],
    progress: Annotated[
        int,
        typer.Option(metavar="SLOT", min=0, max=limits.SLOT, help="The last slot that it started."),
    ],
    hold_open: Annotated[
        bool,
        typer.Option(
            "--hold-open",
            help="Hold every open order, in case the line has built some since the backup.",
        ),
    ] = False,
    config: ConfigOption = None,
    line: LineOption = None,
) -> None:
    """After a restore, carry a line's revisions on past those that it has seen.

    The slots after its progress are published again, so that line and database agree on them.
    """
    from daemon.planning import resuming
    from storage.status import line_status

    with open_records(config) as records:
        name = records.choose_line(line)
        found = line_status(records.database, name)
        if seen_revision > found.revision + _MOST_LOST_REVISIONS:
            cause = f"lies more than {_MOST_LOST_REVISIONS:,} past the database's, {found.revision}"
            raise InputError(Fault("--seen-revision", cause))
        if progress > max(found.planned_end, found.progress) + limits.UNITS:
            cause = f"lies more than {limits.UNITS:,} past the plan's end, {found.planned_end}"
            raise InputError(Fault("--progress", cause))
        number = resuming.resume(
            records.database,
            name,
            records.line_config(name),
            datetime.now(UTC),
            seen_revision=seen_revision,
            progress=progress,
            hold_open=hold_open,
        )
    print(f"{name}: the daemon will send revision {number}, which replaces all unstarted slots")


@app.command()
def prune(
    days: Annotated[
        int, typer.Option(metavar="N", min=0, max=36_500, help="Keep what is younger than this.")
    ] = 30,
    config: ConfigOption = None,
) -> None:
    """Drop the bytes of old incoming messages, and outgoing ones that were sent.

    Orders and sequences stay, and a pruned message is still recognised if it comes again.
    """
    from storage import pruning

    with open_records(config) as records:
        pruned = pruning.prune(records.database, datetime.now(UTC) - timedelta(days=days))
    print(
        f"pruned {counted(pruned.bodies, 'incoming message')}"
        f" and {counted(pruned.outbox_rows, 'sent message')}"
    )
