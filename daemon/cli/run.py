"""`taktline run`: the daemon."""

import signal
from pathlib import Path
from queue import SimpleQueue
from typing import Annotated, Literal

import typer

from daemon.cli.options import ConfigOption
from daemon.errors import InputError

app = typer.Typer()


@app.command()
def run(
    config: ConfigOption = None,
    log_level: Annotated[
        Literal["debug", "info", "warning", "error"], typer.Option(help="The least that is logged.")
    ] = "info",
    log_format: Annotated[
        Literal["auto", "json", "text"], typer.Option(help="auto: text on a terminal, else JSON.")
    ] = "auto",
) -> None:
    """Run the daemon: orders in, sequences out.

    It creates an empty database, upgrades an older one, and declares its exchanges and queues.
    SIGHUP applies changed lines and rules. SIGTERM or Ctrl-C stops it.
    """
    # First of all, so that a signal during the slow imports is not fatal and not lost.
    # Unlike a lock or an event, this queue is safe to use in a signal handler.
    signals: SimpleQueue[int] = SimpleQueue()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda received, _frame: signals.put(received))

    from daemon.broker.errors import BrokerSetupError
    from daemon.config import load_config
    from daemon.logs import configure_logging
    from daemon.service.supervisor import Supervisor

    configure_logging(log_level, None if log_format == "auto" else log_format == "json")
    try:
        Supervisor(lambda: load_config(config).require_lines(), signals).run()
    except BrokerSetupError as error:
        raise InputError(str(error)) from None


@app.command()
def reload(
    pid: Annotated[int, typer.Argument(min=1, max=2**31 - 1, help="The daemon's process id.")],
    folder: Annotated[
        Path,
        typer.Option(
            "--runtime-directory",
            envvar="RUNTIME_DIRECTORY",
            help="Where the daemon leaves its answer: its own RUNTIME_DIRECTORY.",
        ),
    ] = Path("/run/taktline"),
    timeout: Annotated[float, typer.Option(min=0, help="Seconds to wait for the answer.")] = 60,
) -> None:
    """Have the daemon read its configuration again, and say whether it took it.

    `systemctl reload taktline` runs this. Exits with 2 if the daemon keeps its old settings.
    """
    from daemon.service.verdicts import ask_for_reload

    ask_for_reload(pid, folder, timeout)
