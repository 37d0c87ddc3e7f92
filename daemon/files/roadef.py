"""A ROADEF 2005 folder: a day of Renault's cars, the end of the day before, and their rules."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from daemon import limits
from daemon.config import LineConfig
from daemon.decoding import decode, marked_encoding, read_bytes
from daemon.errors import Fault, InputError
from daemon.files.workload import Workload
from daemon.messages import Order
from daemon.text import fold, quote
from daemon.validation import faults_of
from solver import Ratio, Selector
from solver.rules.base import Rule
from solver.rules.challenge import challenge_rules

_RATIO = re.compile(r"([0-9]{1,9})\s*[/:]\s*([0-9]{1,9})")
_FIRST_OPTION = 4


class _Row(NamedTuple):
    place: str
    cells: list[str]


def read_roadef(folder: Path, challenge: bool = False) -> Workload:
    header, *vehicles = _table(folder, "vehicles.txt", _FIRST_OPTION)
    if not vehicles:
        raise InputError(Fault("vehicles.txt", "has no vehicles"))
    options = header.cells[_FIRST_OPTION:]
    today = vehicles[-1].cells[0]
    orders: dict[str, Order] = {}
    earlier = []
    for row in vehicles:
        order = _order(row, options)
        if row.cells[0] != today:
            earlier.append(order)
        elif orders.setdefault(order.id, order) is not order:
            raise InputError(Fault(row.place, f"{quote(order.id)} appears twice in the last day"))
    ratios = _ratios(folder, options)
    rules: Sequence[Rule] = [
        Ratio(name=option, units=Selector(option=option), at_most=at_most, of=of)
        for option, (at_most, of) in ratios["high"].items()
    ]
    if challenge:
        rules = challenge_rules(ratios, _objectives(folder), _paint_limit(folder))
    line = LineConfig(rules=tuple(rules))
    return Workload(list(orders.values()), line, earlier, allow_idle=not challenge)


def _table(folder: Path, name: str, least_cells: int) -> list[_Row]:
    path = next((path for path in folder.iterdir() if path.name.lower() == name), folder / name)
    try:
        content = read_bytes(path, limits.FILE_BYTES)
        text = decode(content, marked_encoding(content) or "latin-1")
        lines = text.splitlines()[: limits.ROWS + 1]
        separator = max(";,\t", key=text.count)
        cells = [[cell.strip() for cell in row] for row in csv.reader(lines, delimiter=separator)]
    except InputError as error:
        raise error.within(name) from None
    except csv.Error as error:
        raise InputError(Fault(name, str(error))) from None
    rows = [_Row(f"{name}, line {number}", row) for number, row in enumerate(cells, 1) if any(row)]
    if not rows or len(lines) > limits.ROWS:
        raise InputError(Fault(name, f"must have 1 to {limits.ROWS:,} lines"))
    for row in rows:
        while not row.cells[-1]:
            row.cells.pop()
        if len(row.cells) < least_cells:
            raise InputError(Fault(row.place, f"has {len(row.cells)} of {least_cells} columns"))
    return rows


def _order(row: _Row, options: list[str]) -> Order:
    flags = row.cells[_FIRST_OPTION:]
    if len(flags) != len(options) or not set(flags) <= {"0", "1"}:
        raise InputError(Fault(row.place, f"needs a 0 or 1 for each of {len(options)} options"))
    try:
        return Order(
            id=row.cells[2],
            variant="".join(flags),
            options=tuple(name for name, flag in zip(options, flags, strict=True) if flag == "1"),
            attributes={"color": row.cells[3]},
        )
    except ValidationError as error:
        raise InputError(*faults_of(error)).within(row.place) from None


def _ratios(folder: Path, options: list[str]) -> dict[str, dict[str, tuple[int, int]]]:
    """H and N of each option, for the high priority and for the low."""
    ratios: dict[str, dict[str, tuple[int, int]]] = {"high": {}, "low": {}}
    unread = set(map(fold, options))
    for place, (ratio, priority, name, *_) in _table(folder, "ratios.txt", 3)[1:]:
        found = _RATIO.fullmatch(ratio)
        if not found or not 1 <= int(found[2]) <= limits.WINDOW or int(found[1]) > int(found[2]):
            raise InputError(Fault(place, f"{quote(ratio)} is not a ratio like 2/3"))
        if priority not in ("0", "1"):
            raise InputError(Fault(place, f"the priority is 0 or 1, not {quote(priority)}"))
        if not name or fold(name) not in unread:
            cause = f"{quote(name)} has two ratios, or no column in vehicles.txt"
            raise InputError(Fault(place, cause))
        unread.remove(fold(name))
        ratios["high" if priority == "1" else "low"][fold(name)] = int(found[1]), int(found[2])
    return ratios


def _objectives(folder: Path) -> list[str]:
    objectives = []
    for place, (_, name, *_) in _table(folder, "optimization_objectives.txt", 2)[1:]:
        objective = name.lower().partition("_")[0]
        if objective not in ("high", "low", "paint") or objective in objectives:
            raise InputError(Fault(place, f"the objective {quote(name)} is unknown or repeated"))
        objectives.append(objective)
    return objectives


def _paint_limit(folder: Path) -> int:
    place, (limit, *_) = _table(folder, "paint_batch_limit.txt", 1)[-1]
    if not re.fullmatch("[1-9][0-9]{0,8}", limit):
        raise InputError(Fault(place, f"{quote(limit)} is not a number of cars"))
    return int(limit)
