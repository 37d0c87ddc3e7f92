"""`taktline config`: write a starting file, and check one."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daemon.cli import options
from daemon.cli.terminal import note, print_json, print_table, warn
from daemon.errors import Fault, InputError, RunError
from daemon.paths import check_writable, write_bytes
from daemon.text import counted, quote
from storage.errors import StorageError

if TYPE_CHECKING:
    from daemon.config import Config, LineConfig

app = typer.Typer(name="config", help="Write or check a configuration file.", no_args_is_help=True)


@app.command()
def init(
    orders: Annotated[
        Path | None,
        typer.Argument(help="A sample of orders, to draft a rule per option."),
    ] = None,
    line: Annotated[
        str, typer.Option("--line", "-l", metavar="NAME", help="The line's name.")
    ] = "line-1",
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", "--config", metavar="FILE", help="The file to write; - prints it."
        ),
    ] = Path("taktline.toml"),
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file.")] = False,
    columns: options.ColumnOption = None,
    date_order: options.DateOrderOption = None,
    decimal: options.DecimalOption = None,
    encoding: options.EncodingOption = None,
    sheet: options.SheetOption = None,
    where: options.WhereOption = None,
    most_urgent: options.MostUrgentOption = None,
    option_separator: options.OptionSeparatorOption = None,
) -> None:
    """Write a commented configuration to start from.

    The flags that were needed to read the sample are written into it.
    """
    from daemon.config import FilesConfig
    from daemon.files import read_workload
    from daemon.files.starter import starter_file
    from daemon.validation import LINE_NAME

    if not re.fullmatch(LINE_NAME, line):
        cause = f"{quote(line)} must be 1 to 64 letters, digits, hyphens or underscores"
        raise InputError(Fault("--line", cause))
    settings = FilesConfig().with_flags(
        date_order, encoding, sheet, columns, decimal, where, most_urgent, option_separator
    )
    sample = read_workload(orders, None, settings) if orders else None
    warn(sample.warnings if sample else ())
    text = starter_file(line, settings, sample)
    if str(output) == "-":
        print(text, end="")
        return
    if os.path.lexists(output) and not force:
        raise InputError(Fault(str(output), "exists already; --force replaces it"))
    check_writable(output, spare=[orders])
    write_bytes(output, text.encode())
    note(
        f"Wrote {output}. Enter your stations' ratios, then run: taktline config check -c {output}"
    )


@app.command()
def check(
    file: Annotated[Path | None, typer.Argument(help="The same as --config.")] = None,
    config_path: options.ConfigOption = None,
    offline: Annotated[
        bool, typer.Option("--offline", help="Leave secret files, broker and database alone.")
    ] = False,
    as_json: options.JsonOption = False,
) -> None:
    """Validate a configuration, and try its broker and database.

    It creates and changes nothing. Exits with 2 for a bad file, and with 1 if a server fails.
    """
    from daemon.config import load_config

    config = load_config(file or config_path, secrets=not offline).require_lines()
    findings = [(f"line {name}", True, _describe(line)) for name, line in config.lines.items()]
    if not offline:
        findings += [
            _tried("broker", _try_broker, config),
            _tried("database", _try_database, config),
        ]
    if as_json:
        keys = ("part", "ok", "detail")
        print_json([dict(zip(keys, each, strict=True)) for each in findings])
    else:
        rows = [(part, "ok" if well else "FAILED", detail) for part, well, detail in findings]
        print_table(("part", "state", "detail"), rows)
    if not all(well for _, well, _ in findings):
        raise typer.Exit(1)


def _describe(line: "LineConfig") -> str:
    hard = sum(rule.hard for rule in line.rules)
    soft = counted(len(line.rules) - hard, "soft rule")
    return f"{counted(hard, 'hard rule')}, {soft}, horizon {line.horizon:,}"


def _tried(
    part: str, attempt: Callable[["Config"], str], config: "Config"
) -> tuple[str, bool, str]:
    try:
        return part, True, attempt(config)
    except (RunError, StorageError) as error:
        return part, False, str(error)


def _try_broker(config: "Config") -> str:
    from daemon.broker.client import probe
    from daemon.logs import configure_logging

    configure_logging("critical")
    probe(config.broker)
    return config.broker.safe_url


def _try_database(config: "Config") -> str:
    from migrations.schema import latest_version, version
    from storage.condition import encoding_advice, obstacles
    from storage.database import Database

    with Database(config.database.url.get_secret_value()) as database:
        found = version(database)
        if found is None and database.file and not os.access(database.file.parent, os.W_OK):
            raise RunError(f"the folder {database.file.parent} is missing or cannot be written")
        faults = obstacles(database, creating=found is None)
        if faults := [*faults, *filter(None, [encoding_advice(database)])]:
            raise RunError(f"{config.database.safe_url}: {'; '.join(faults)}")
    if found == latest_version():
        return config.database.safe_url
    step = "upgrade" if found else "create"
    return f"{config.database.safe_url}; `taktline run` will {step} its tables"
