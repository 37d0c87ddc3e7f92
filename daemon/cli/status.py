"""`taktline status`: are broker, database and lines well?"""

import typer

from daemon.cli.options import ConfigOption, JsonOption
from daemon.cli.terminal import print_json, print_table, warn
from daemon.errors import Fault
from daemon.text import printable

app = typer.Typer()

_COLUMNS = (
    *("revision", "progress", "planned_to", "open_units", "late_orders"),
    *("queued_in", "outbox", "queued_out", "consumers"),
)


@app.command()
def status(config: ConfigOption = None, as_json: JsonOption = False) -> None:
    """Say whether the broker, the database and each line are well.

    Exits with 0 if all are, and with 1 otherwise. It changes nothing.
    """
    from daemon.config import load_config
    from daemon.service.checkup import Finding, check_up

    def described(finding: Finding) -> dict[str, object]:
        verdict = {"well": not finding.problems, "problems": finding.problems}
        return {"name": finding.name, **verdict, "warnings": finding.warnings, **finding.figures}

    found = check_up(load_config(config))
    if as_json:
        servers = {"broker": described(found.broker), "database": described(found.database)}
        lines = [described(line) for line in found.lines]
        print_json({"well": found.well, **servers, "lines": lines})
    else:
        parts = [("broker", found.broker), ("database", found.database)]
        parts += [("line", line) for line in found.lines]
        for kind, finding in parts:
            verdict = "; ".join(finding.problems) or "ok"
            print(printable(f"{kind:<9} {finding.name}: {verdict}"))
        warn(Fault(kind, text) for kind, finding in parts for text in finding.warnings)
        if known := [line for line in found.lines if line.figures]:
            print()
            print_table(
                ["line", *(column.replace("_", " ") for column in _COLUMNS)],
                ([line.name, *map(line.figures.get, _COLUMNS)] for line in known),
            )
    raise typer.Exit(0 if found.well else 1)
