"""The `taktline` command.

Each module listed here adds the commands of its `app`. All are imported for `--help`, so they
import what is heavy inside their functions.
"""

import importlib
import io
import os
import sys
from typing import Annotated, Any, NoReturn

import typer

from daemon.errors import InputError, RunError
from daemon.text import printable
from storage.errors import StorageError

# In the order in which a newcomer meets them.
_COMMAND_MODULES = (
    *(
        "demo",
        "solve",
        "check",
        "config",
        "run",
        "status",
        "submit",
        "orders",
        "rearrange",
        "progress",
        "live",
    ),
    *("snapshot", "show", "history", "export", "report", "rejected", "db"),
)
_HELP_SETTINGS: dict[str, Any] = {"help_option_names": ["-h", "--help"], "max_content_width": 100}


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"taktline {version('taktline')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Level production sequencing for mixed-model assembly lines.

    Exits with 1 if a check or a run fails, and with 2 if the input is at fault.
    """


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        # Rich would double the time that --help takes, and print local variables in a crash.
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings=_HELP_SETTINGS,
    )
    for name in _COMMAND_MODULES:
        app.add_typer(importlib.import_module(f"{__name__}.{name}").app)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run one command. It always ends in SystemExit."""
    try:
        _dispatch(sys.argv[1:] if arguments is None else arguments)
    except InputError as error:
        _fail([str(fault) for fault in error.faults], 2)
    except (RunError, StorageError) as error:
        _fail([str(error)], 1)
    except BrokenPipeError:
        # The reader, `head` say, has gone; keep Python from complaining as it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)


def _dispatch(arguments: list[str]) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # An order's name must not crash a command on a terminal that cannot show it.
        sys.stdout.reconfigure(errors="backslashreplace")
    app, name = build_app(), "taktline"
    if arguments[-1:] not in (["--help"], ["-h"]):
        app(arguments, prog_name=name)
    # On its way through a group Typer imports pydantic, which doubles the time that help takes.
    command = typer.main.get_command(app)
    while inner := getattr(command, "commands", {}).get(arguments[0]):
        command, name, arguments = inner, f"{name} {arguments[0]}", arguments[1:]
    command.main(arguments, prog_name=name, **_HELP_SETTINGS)


def _fail(causes: list[str], code: int) -> NoReturn:
    for cause in causes:
        print("error:", "\n".join(map(printable, cause.split("\n"))), file=sys.stderr)
    sys.exit(code)
