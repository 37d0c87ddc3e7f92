"""`taktline status`: are broker, database and lines well?"""

import typer

from daemon.cli.options import ConfigOption, JsonOption
from daemon.cli.terminal import print_json, print_table
from daemon.text import printable

app = typer.Typer()

_COLUMNS = ("revision", "progress", "planned_to", "open_units", "queued_in", "outbox", "queued_out")


@app.command()
def status(config: ConfigOption = None, as_json: JsonOption = False) -> None:
    """Say whether the broker, the database and each line are well.

    Exits with 0 if all are, and with 1 otherwise. It changes nothing.
    """
    from daemon.config import load_config
    from daemon.service.checkup import Finding, check_up

    def described(finding: Finding) -> dict[str, object]:
        verdict = {"well": not finding.problems, "problems": finding.problems}
        return {"name": finding.name, **verdict, **finding.figures}

    found = check_up(load_config(config))
    if as_json:
        servers = {"broker": described(found.broker), "database": described(found.database)}
        lines = [described(line) for line in found.lines]
        print_json({"well": found.well, **servers, "lines": lines})
    else:
        parts = [("broker", found.broker), ("database", found.database)]
        for kind, finding in [*parts, *(("line", line) for line in found.lines)]:
            verdict = "; ".join(finding.problems) or "ok"
            print(printable(f"{kind:<9} {finding.name}: {verdict}"))
        if known := [line for line in found.lines if line.figures]:
            print()
            print_table(
                ["line", *(column.replace("_", " ") for column in _COLUMNS)],
                ([line.name, *map(line.figures.get, _COLUMNS)] for line in known),
            )
    raise typer.Exit(0 if found.well else 1)
