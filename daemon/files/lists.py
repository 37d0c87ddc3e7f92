"""Lists of options in one cell."""

import json
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Any

from daemon.files.cells import is_nothing, read_text, tick
from daemon.text import fold, quote
from daemon.validation import as_text

_LIST_SEPARATORS = re.compile(r"[,;|\n]")
_WEAK_SEPARATORS = "/+& "
_CODE = re.compile(r"[A-Z0-9$_-]{2,8}")


class ListColumn:
    """Names of options. Whether a space or a slash parts them, the whole column settles."""

    def __init__(self, cells: Iterable[Any], known: Collection[str], separator: str | None) -> None:
        self._known = known
        self.separator = separator or _code_separator(cells, known)

    def read(self, cell: Any) -> list[str]:
        # An option may well be called NA.
        if cell is False or (is_nothing(cell) and fold(str(cell or "")) not in self._known):
            return []
        if self.separator and isinstance(cell, str) and not cell.startswith(("[", "{")):
            names = map(str.strip, _LIST_SEPARATORS.split(cell))
            cell = "|".join(
                name if fold(name) in self._known else name.replace(self.separator, "|")
                for name in ([cell] if fold(cell) in self._known else names)
            )
        return _read_list(cell, self._known)


def _code_separator(cells: Iterable[Any], known: Collection[str]) -> str | None:
    """The sign between codes, as in "3FU 1D2". "NO ROOF" and "TOW BAR" are names, not codes."""
    texts = {cell for cell in cells if isinstance(cell, str) and not is_nothing(cell)}
    names = {name.strip() for text in texts for name in _LIST_SEPARATORS.split(text)}
    for separator in _WEAK_SEPARATORS:
        lists = [
            [part.strip() for part in name.split(separator) if part.strip()]
            for name in names
            if fold(name) not in known
        ]
        codes = [code for parts in lists for code in parts]
        longest = max(map(len, lists), default=0)
        if longest < 2 or not all(map(_CODE.fullmatch, codes)):
            continue
        with_digit = [not code.isalpha() for code in codes]
        alike = len(set(map(len, codes))) == 1 and (any(with_digit) or longest > 2)
        if any(fold(code) in known for code in codes):
            if alike or all(with_digit):
                return separator
        elif alike and len(codes[0]) > 2 and len(set(codes)) < len(codes):
            return separator
    return None


def _read_list(cell: Any, known: Collection[str]) -> list[str]:
    """The names in a cell. `known` holds folded names, which are never split."""
    if isinstance(cell, str) and cell.startswith("[") and len(cell) < 100_000:
        with suppress(ValueError, RecursionError):
            cell = json.loads(cell)
    if isinstance(cell, dict):
        unclear = [value for value in cell.values() if tick(value) is None]
        if unclear:
            raise ValueError(f"an option must be true or false, not {quote(unclear[0])}")
        cell = [name for name, value in cell.items() if tick(value)]
    if isinstance(cell, list):
        return [name for part in cell if part is not None and (name := as_text(part))]
    if not isinstance(cell, str):
        return [as_text(cell)]
    if fold(cell) in known:
        return [cell]
    parts = _LIST_SEPARATORS.split(cell)
    if cell[0] + cell[-1] in ("[]", "{}"):  # as Python and PostgreSQL print a list
        parts = [part.strip(" '\"") for part in _LIST_SEPARATORS.split(cell[1:-1])]
    return [name for part in parts for name in _split_further(read_text(part), known) if name]


def _split_further(name: str, known: Collection[str]) -> list[str]:
    """A slash, plus or space may be part of a name, as in "A/C": it parts only known ones."""
    if fold(name) not in known:
        for separator in _WEAK_SEPARATORS:
            parts = [part.strip() for part in name.split(separator) if part.strip()]
            if all(fold(part) in known for part in parts):
                return parts
    return [name]
