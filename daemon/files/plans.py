"""An exported plan as a planner sends it back: which unit each row holds, from top to bottom."""

from dataclasses import dataclass
from pathlib import Path

from daemon import limits
from daemon.config import FilesConfig
from daemon.errors import Fault, InputError
from daemon.files import cells
from daemon.files.headers import Headers
from daemon.files.reading import read_table
from daemon.files.workload import Workload
from daemon.paths import read_bytes
from daemon.text import squash

_COLUMNS = ("slot", "order", "unit")


@dataclass(frozen=True)
class PlanRow:
    place: str
    slot: int | None
    unit: tuple[str, int] | None
    """The order's id and the unit's number. None in an idle slot."""


def read_plan(path: Path, settings: FilesConfig) -> list[PlanRow]:
    """The plant's own headers do not apply, for the file is Taktline's."""
    known = Headers(FilesConfig(encoding=settings.encoding, sheet=settings.sheet), None)
    try:
        table = read_table(read_bytes(path, limits.FILE_BYTES), known)
        headers = [] if isinstance(table, Workload) else list(map(squash, table.headers))
        if isinstance(table, Workload) or not set(_COLUMNS) <= set(headers):
            raise InputError("needs the columns slot, order and unit, as `taktline export` writes")
        columns = [headers.index(name) for name in _COLUMNS]
        slots, units = (cells.NumberColumn(table.filled(n), None) for n in columns[::2])
        rows, faults = [], []
        for row in table.rows:
            slot, order, unit = (row.cells[column] for column in columns)
            try:
                held = order and (cells.read_id(order), 1 if unit is None else units.read(unit))
                rows.append(PlanRow(row.place, slot and slots.read(slot), held or None))
            except ValueError as error:
                faults.append(Fault(row.place, str(error)))
        if faults:
            raise InputError(*faults)
    except InputError as error:
        raise error.within(str(path)) from None
    return rows
