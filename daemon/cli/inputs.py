"""What `solve` and `check` read before they start."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from daemon import limits
from daemon.cli.terminal import note, warn
from daemon.errors import Fault, InputError

if TYPE_CHECKING:
    from daemon.config import Config, FilesConfig
    from daemon.files import Workload
    from solver import Problem


@dataclass(frozen=True)
class Inputs:
    line_name: str
    workload: "Workload"
    start: datetime
    """When the first slot starts."""

    def problem(self, first_slot: int = 1) -> "Problem":
        from daemon.units import Anchor

        return self.workload.problem(Anchor(first_slot, self.start), first_slot)


def read_inputs(
    path: Path,
    config: "Config",
    config_path: Path | None,
    line_name: str | None,
    settings: "FilesConfig",
    start: str | None,
    *,
    challenge: bool = False,
    as_sequence: bool = False,
    level: str | None = None,
) -> Inputs:
    from daemon.dates import read_time
    from daemon.files import read_workload

    line_name = config.choose_line(line_name) if config.lines or line_name else None
    line = config.lines[line_name] if line_name else None
    workload = read_workload(path, line, settings, challenge=challenge, as_sequence=as_sequence)
    warn(workload.warnings)
    _check_limits(path, workload)
    if line is None and not workload.line.rules:
        cure = "--config and --line bring them"
        if config_path:
            cure = f"{config_path} has no line, which starts with [lines.NAME]"
        note(f"note: no rules apply; {cure}")
    elif line is not None and workload.line is not line:
        note(f"note: {path} brings its own rules, so those of line {line_name} do not apply")
    levelling = {
        "level": level or (line or workload.line).level,
        "parts": (line and line.parts) or workload.line.parts,
    }
    workload = replace(workload, line=workload.line.model_copy(update=levelling))
    first_start = read_time(start, workload.line.zone, "--start") if start else datetime.now(UTC)
    return Inputs(line_name or "line", workload, first_start.astimezone(UTC))


def _check_limits(path: Path, workload: "Workload") -> None:
    from daemon.messages.placement import closes_a_cycle, cycle_in

    given = {order.id: order.placement for order in workload.orders if order.placement}
    if cycle := cycle_in({name: own.after for name, own in given.items()}):
        raise InputError(Fault(str(path), f"'after' {closes_a_cycle(cycle)}"))
    if workload.line.cycle_seconds is None and any(own.not_before for own in given.values()):
        warn([f"{path}: not_before has no effect here, for the line has no cycle_seconds"])


def warn_of_levelling(problem: "Problem") -> None:
    from daemon.levelling import flaw_of_levelling

    if flaw := flaw_of_levelling(problem):
        warn([f"{flaw} (so does `solve --level parts`)"])


def note_priorities(workload: "Workload") -> None:
    if len({order.priority for order in workload.orders}) > 1:
        note(
            "note: `solve` does not heed priority, which only decides the orders that the daemon's "
            "next horizon takes; to build an order early, give it a due time and a lateness rule"
        )


def check_fits_horizon(path: Path, problem: "Problem") -> None:
    if problem.unit_count > limits.HORIZON:
        cause = f"has {problem.unit_count:,} units; the limit for one horizon is {limits.HORIZON:,}"
        raise InputError(Fault(str(path), cause))
