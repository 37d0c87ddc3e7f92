"""Show the reply to a dry run."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from daemon.cli.terminal import note, print_table
from daemon.text import printable

if TYPE_CHECKING:
    from daemon.config import Config

_FIGURES = ("planned_units", "open_units", "idle_slots")


def print_preview(reply: Mapping[str, Any]) -> None:
    print(f"dry run: nothing has changed on line {reply['line']}")
    print(
        f"Of the units, {reply['added_units']:,} would be added, "
        f"{reply['removed_units']:,} removed, {reply['moved_units']:,} moved out of order "
        f"and {reply['shifted_units']:,} only shifted."
    )
    sides = reply["before"], reply["after"]
    scores = [{each["priority"]: each["amount"] for each in side["soft_scores"]} for side in sides]
    rows = [(name.replace("_", " "), *(side[name] for side in sides)) for name in _FIGURES]
    rows += [
        (f"soft priority {priority}", *(own.get(priority, 0) for own in scores))
        for priority in sorted(scores[0] | scores[1])
    ]
    rows.append(("level cost", *(side["level_cost"] for side in sides)))
    print_table(("not yet started", "before", "after"), rows)
    for event in reply["events"]:
        print(printable(f"{event['type']}: {event.get('cause') or event['explanation']}"))


def draw_preview(reply: Mapping[str, Any], config: "Config", path: Path) -> None:
    from daemon.messages import MessagePreviewed
    from daemon.paths import check_writable
    from daemon.report import write_report
    from daemon.report.previewed import plan_of_preview
    from migrations import open_database

    preview = MessagePreviewed.model_validate(reply)
    with open_database(config.database.url.get_secret_value()) as database:
        check_writable(path, spare=[database.file])
        plan = plan_of_preview(database, preview, config.lines[preview.line])
    write_report(path, plan)
    note(f"Wrote the plan that would follow to {path}")
