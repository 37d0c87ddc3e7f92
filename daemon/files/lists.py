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
_CODE = re.compile(r"[A-Z0-9$_-]{2,8}|(?=.*[0-9])[a-z0-9$_-]{2,8}")


class ListColumn:
    """Names of options. Whether a space or a slash parts them, the whole column settles."""

    def __init__(self, cells: Iterable[Any], known: Collection[str], separator: str | None) -> None:
        texts = {cell for cell in cells if isinstance(cell, str) and not is_nothing(cell)}
        names = {name.strip() for text in texts for name in _LIST_SEPARATORS.split(text)}
        self._known, self._alone = known, set(map(fold, names))
        self.separator = separator or _code_separator(names, known)

    def read(self, cell: Any) -> list[str]:
        # An option may well be called NA.
        if cell is False or (is_nothing(cell) and fold(str(cell or "")) not in self._known):
            return []
        if self.separator and isinstance(cell, str) and not cell.startswith(("[", "{")):
            parts = map(str.strip, _LIST_SEPARATORS.split(cell))
            cell = "|".join(
                name if fold(name) in self._known else name.replace(self.separator, "|")
                for name in ([cell] if fold(cell) in self._known else parts)
            )
        names = _read_list(cell, self._known)
        if not isinstance(cell, str) or cell.startswith('["'):
            return names
        return [part for name in names for part in self._split_further(name)]

    def _split_further(self, name: str) -> list[str]:
        """A slash, plus or space may be part of a name, as in "A/C".

        It parts an option of the line only from other such, or from names that also stand alone.
        """
        for separator in _WEAK_SEPARATORS if fold(name) not in self._known else ():
            parts = [part.strip() for part in name.split(separator) if part.strip()]
            strange = [fold(part) for part in parts if fold(part) not in self._known]
            if not strange or (len(strange) < len(parts) and self._alone.issuperset(strange)):
                return parts
        return [name]


def _code_separator(names: Collection[str], known: Collection[str]) -> str | None:
    """The sign between codes, as in "3FU 1D2". "NO ROOF" and "TOW BAR" are names, not codes."""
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
    return [name for part in parts if (name := read_text(part))]
