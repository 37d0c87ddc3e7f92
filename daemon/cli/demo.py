"""`taktline demo`: a small van plant, from its orders to its line."""

import signal
import sys
from io import TextIOWrapper
from pathlib import Path
from typing import Annotated

import typer

from daemon.text import printable

app = typer.Typer()


@app.command()
def demo(
    keep: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER",
            help="Leave the orders, configuration, database and report in this new folder.",
        ),
    ] = None,
    no_broker: Annotated[
        bool, typer.Option("--no-broker", help="Run intake, planner and storage in one process.")
    ] = False,
) -> None:
    """Watch a small van plant's orders become its sequence.

    Orders go in through RabbitMQ, a sequence comes out and is read back by SQL, and a hold and a
    rush order are repaired. Nothing is left running.

    It starts a private RabbitMQ node, and installs Debian's package for that if it is missing and
    no password is needed (TAKTLINE_NO_INSTALL=1 forbids it). TAKTLINE_BROKER__URL selects an
    existing broker instead. With no broker to be had, it runs in one process and says so.
    """
    from daemon.cli.demo_story import Story
    from daemon.demo.setting import LINE, example_config, example_folder, running_service
    from daemon.history.snapshots import zones
    from daemon.logs import configure_logging
    from daemon.report import write_report
    from daemon.report.stored import plan_of_revision
    from migrations import open_database
    from storage.queries import revisions

    configure_logging("warning")
    # Unwind as for Ctrl-C, so that the temporary folders go too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(line_buffering=True)
    with example_folder(keep) as folder:
        config = example_config(folder)
        with running_service(config, folder, use_broker=not no_broker) as service:
            Story(service, config.lines[LINE], folder).tell()
        if keep is None:
            print("Nothing is left running. With --keep FOLDER you get the files and a report.")
            return
        with open_database(config.database.url.get_secret_value()) as database:
            (latest,) = revisions(database, LINE, limit=1)
            zone_ends = zones(database, latest, now=True)
            plan = plan_of_revision(database, latest, config.lines[LINE], zone_ends, against=2)
        write_report(folder / "report.html", plan)
    print(printable(f"Nothing is left running. Open {keep / 'report.html'} to see the plan."))
