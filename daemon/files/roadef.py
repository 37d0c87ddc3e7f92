"""A ROADEF 2005 folder: a day of Renault's cars, the end of the day before, and their rules."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from daemon import limits
from daemon.decoding import unify_line_ends
from daemon.errors import Fault, InputError
from daemon.files.cells import read_id, tick
from daemon.files.codepages import decode_file
from daemon.files.delimited import split_rows
from daemon.files.table import SEARCHED_ROWS
from daemon.files.workload import Workload, own_line
from daemon.messages import Order
from daemon.paths import read_bytes
from daemon.text import fold, quote, squash
from daemon.validation import faults_of
from solver import Ratio, Selector
from solver.rules.base import Rule
from solver.rules.challenge import challenge_rules

_RATIO = re.compile(r"([0-9]{1,9})\s*[/:]\s*([0-9]{1,9})")
_COUNT = re.compile(r"([1-9][0-9]{0,8})(?:[.,]0{1,2})?")


class _Row(NamedTuple):
    place: str
    cells: list[str]
    """Under the headers that were asked for, in that order."""
    others: dict[str, str]


def read_roadef(folder: Path, challenge: bool = False) -> Workload:
    vehicles = _table(folder, "vehicles.txt", "Date", "SeqRank", "Ident", "Paint Color")
    _check_days(vehicles)
    today = vehicles[-1].cells[0]
    orders: dict[str, Order] = {}
    earlier = []
    for row in vehicles:
        order = _order(row)
        if row.cells[0] != today:
            earlier.append(order)
        elif orders.setdefault(order.id, order) is not order:
            raise InputError(Fault(row.place, f"{quote(order.id)} appears twice in the last day"))
    ratios = _ratios(folder, list(vehicles[0].others))
    rules: Sequence[Rule] = [
        Ratio(name=option, units=Selector(option=option), at_most=at_most, of=of)
        for option, (at_most, of) in ratios["high"].items()
    ]
    if challenge:
        rules = challenge_rules(ratios, _objectives(folder), _paint_limit(folder))
    line = own_line(rules, [*ratios["high"], *ratios["low"]])
    return Workload(list(orders.values()), line, earlier, allow_idle=not challenge)


def _table(folder: Path, name: str, *wanted: str) -> list[_Row]:
    """The rows below the first one that has all the wanted headers."""
    path = next((path for path in folder.iterdir() if path.name.lower() == name), folder / name)
    try:
        text = unify_line_ends(decode_file(read_bytes(path, limits.FILE_BYTES), None)[0])
        rows = split_rows(text.rstrip("\x1a"), max(";,\t", key=text.count))
    except InputError as error:
        raise error.within(name) from None
    for top, header in enumerate(rows[:SEARCHED_ROWS]):
        keys = [squash((cell or "")[: limits.TEXT]) for cell in header.cells]
        if not set(map(squash, wanted)) <= set(keys):
            continue
        if top + 1 == len(rows):
            raise InputError(Fault(name, "has nothing below its header"))
        columns = [keys.index(squash(each)) for each in wanted]
        others = [column for column, key in enumerate(keys) if key and column not in columns]
        table = []
        for row in rows[top + 1 :]:
            place = f"{name}, {row.place}"
            if len(row.cells) > len(keys):
                raise InputError(Fault(place, f"has more cells than the header's {len(keys)}"))
            cells = [cell or "" for cell in row.cells] + [""] * len(keys)
            rest = {header.cells[column]: cells[column] for column in others}
            table.append(_Row(place, [cells[column] for column in columns], rest))
        return table
    raise InputError(Fault(name, f"needs a header with the columns {', '.join(wanted)}"))


def _check_days(vehicles: list[_Row]) -> None:
    """Sorted by another column, the file would pass the wrong day's cars off as today's."""
    days = [[int(part) for part in re.findall("[0-9]{1,9}", row.cells[0])] for row in vehicles]
    for row, (before, day) in zip(vehicles[1:], pairwise(days), strict=True):
        if day < before:
            cause = f"the day {quote(row.cells[0])} follows a later one; sort by Date and SeqRank"
            raise InputError(Fault(row.place, cause))


def _order(row: _Row) -> Order:
    _, _, ident, color = row.cells
    flags = {option: tick(cell) if cell else None for option, cell in row.others.items()}
    if None in flags.values():
        raise InputError(Fault(row.place, f"needs a 0 or 1 for each of {len(flags)} options"))
    try:
        return Order(
            id=read_id(ident),
            variant="".join("1" if flag else "0" for flag in flags.values()),
            options=tuple(option for option, flag in flags.items() if flag),
            attributes={"color": color},
        )
    except ValidationError as error:
        raise InputError(*faults_of(error)).within(row.place) from None
    except ValueError as error:
        raise InputError(Fault(row.place, str(error))) from None


def _ratios(folder: Path, options: list[str]) -> dict[str, dict[str, tuple[int, int]]]:
    """H and N of each option, for the high priority and for the low."""
    ratios: dict[str, dict[str, tuple[int, int]]] = {"high": {}, "low": {}}
    unread = set(map(fold, options))
    for place, (ratio, priority, name), _ in _table(folder, "ratios.txt", "Ratio", "Prio", "Ident"):
        found = _RATIO.fullmatch(ratio)
        if not found or not 1 <= int(found[2]) <= limits.WINDOW or int(found[1]) > int(found[2]):
            raise InputError(Fault(place, f"{quote(ratio)} is not a ratio like 2/3"))
        if not priority or (high := tick(priority)) is None:
            raise InputError(Fault(place, f"the priority is 0 or 1, not {quote(priority)}"))
        if fold(name) not in unread:
            cause = f"{quote(name)} has two ratios, or no column in vehicles.txt"
            raise InputError(Fault(place, cause))
        unread.remove(fold(name))
        ratios["high" if high else "low"][fold(name)] = int(found[1]), int(found[2])
    return ratios


def _objectives(folder: Path) -> list[str]:
    ranks: dict[str, int] = {}
    rows = _table(folder, "optimization_objectives.txt", "rank", "objective name")
    for place, (rank, name), _ in rows:
        objective = name.lower().partition("_")[0]
        if objective not in ("high", "low", "paint") or objective in ranks:
            raise InputError(Fault(place, f"the objective {quote(name)} is unknown or repeated"))
        ranks[objective] = _count(rank, place, "a rank")
    return sorted(ranks, key=ranks.__getitem__)


def _paint_limit(folder: Path) -> int:
    place, (limit,), _ = _table(folder, "paint_batch_limit.txt", "limitation")[0]
    return _count(limit, place, "a number of cars")


def _count(cell: str, place: str, meaning: str) -> int:
    if not (found := _COUNT.fullmatch(cell)):
        raise InputError(Fault(place, f"{quote(cell)} is not {meaning}"))
    return int(found[1])
