"""Which header means which field of an order."""

from collections.abc import Sequence
from typing import Any

from daemon import limits
from daemon.config import FilesConfig, LineConfig
from daemon.errors import nearest, unknown
from daemon.files import words
from daemon.text import fold, quote, shorten, squash

ATTRIBUTE_PREFIX = "attribute:"
MISSPELT = 0.82
WITHOUT_IDS = 1
"""The score of a header without an id column: lower than that of any with one."""

# Where a file has two headers for one field, the earlier here wins.
_USUAL = {
    "id": "id, order id, order, order no, order nr, order number, order#, work order, "
    "auftrag, auftragsnummer, auftragsnr",
    "variant": "variant, variante, variants, model, modell",
    "quantity": "quantity, qty, order quantity, order qty, menge, anzahl, stückzahl, quantité, "
    "cantidad",
    "options": "options, option, optionen, opciones",
    "due": "due, due date, due time, due at, deadline, termin, liefertermin, fällig",
    "priority": "priority, prio, priorität, priorité, prioridad",
    "slot": "slot",
}
FIELDS = tuple(_USUAL)
JOINABLE = {"id": "-", "variant": " ", "due": " ", "options": "|"}
"""The fields that several columns can make up, as in id=Order+Item, and what joins their cells."""


def _key(header: str) -> str:
    return squash(words.without_remark(header))


def flag(name: str, value: str) -> str:
    """A flag that can be pasted into a shell, whatever a header holds."""
    return "{} '{}'".format(name, shorten(value, limits.TEXT).replace("'", "'\\''"))


def column_flag(name: str, *headers: str) -> str:
    return flag("--column", f"{name}={'+'.join(headers)}")


def is_plain_attribute(name: str) -> bool:
    """Whether a column with this header cannot be taken for anything but an attribute."""
    reserved = f"{', '.join(_USUAL.values())}, unit, revision, after, pinned".split(", ")
    meanings = (words.QUANTITY, words.OPTIONS, words.DUE, words.PRODUCT)
    if any(meaning.is_named(name) for meaning in meanings):
        return False
    return name.isalpha() and nearest(name, map(squash, reserved), MISSPELT) is None


class Headers:
    """What the plant's settings and the line's rules say about headers."""

    def __init__(self, settings: FilesConfig, line: LineConfig | None) -> None:
        self.settings = settings
        self.line = line or LineConfig()
        self.options = self.line.options_read | set(map(fold, self.line.options or ()))
        self.attributes = self.line.attributes_read
        self.mapped = {field: header for field, header in settings.columns if header}
        self.renamed = {squash(header): name for name, header in settings.attributes.items()}
        self.ignored = set(map(squash, settings.ignore))
        self._taken = self.renamed.keys() | self.ignored | set(map(squash, self.mapped.values()))
        spoken_for = set(map(squash, self.options | self.attributes))
        self._usual = {
            squash(header): (field, rank)
            for field, headers in _USUAL.items()
            for rank, header in enumerate(headers.split(", "))
            if not rank or squash(header) not in spoken_for
        }

    @property
    def expected_words(self) -> set[str]:
        """Folded words that the plant's files are likely to hold."""
        selectors = self.line.selectors
        values = [value for part in selectors for value in part.attributes.values()]
        variants = [part.variant for part in selectors if part.variant]
        names = (*self.options, *self.attributes, *values, *variants, *self.named_headers)
        return set(map(fold, names))

    @property
    def named_headers(self) -> list[str]:
        """The headers that the settings ask for."""
        chosen_by = [condition.header for condition in self.settings.conditions]
        return [*self.mapped.values(), *self.settings.attributes.values(), *chosen_by]

    def fields(self, headers: Sequence[Any]) -> dict[str, int]:
        """The column of each field that is there. The plant's own header comes first."""
        found: dict[str, tuple[int, int]] = {}
        for column, header in enumerate(headers):
            if not isinstance(header, str):
                continue
            exact = squash(header[: limits.TEXT])
            claims = [(field, -1) for field, own in self.mapped.items() if squash(own) == exact]
            if exact not in self._taken and (usual := self._usual.get(_key(header))):
                claims.append((usual[0], 2 * usual[1] + (exact != _key(header))))
            for field, rank in claims:
                found[field] = min(found.get(field, (rank, column)), (rank, column))
        joined = {field: columns[0] for field, columns in self.joined(headers).items()}
        return {field: column for field, (_, column) in found.items()} | joined

    def joined(self, headers: Sequence[Any]) -> dict[str, list[int]]:
        """The columns of each field that is given as HEADER+HEADER."""
        sums = {name: own for name, own in self.mapped.items() if name in JOINABLE and "+" in own}
        if not sums:
            return {}
        keys = [squash(str(header)[: limits.TEXT]) for header in headers]
        return {
            name: [keys.index(part) for part in squash(own).split("+")]
            for name, own in sums.items()
            if squash(own) not in keys and set(squash(own).split("+")) <= set(keys)
        }

    def is_spoken_for(self, header: str) -> bool:
        """Whether a setting or a rule says what the column is, so that nothing is left to guess."""
        name = fold(header)
        return (
            squash(header) in self._taken
            or name.startswith(ATTRIBUTE_PREFIX)
            or name in self.attributes
            or name in self.options
        )

    def id_column(self, cells: Sequence[Any]) -> int | None:
        """A table of demand has no ids. Its models stand for them."""
        if (column := self.fields(cells).get("id")) is not None or "id" in self.mapped:
            return column
        names = {
            column: cell for column, cell in enumerate(cells) if isinstance(cell, str) and cell
        }
        fields = self.fields(cells)
        counts = {
            column
            for column, name in names.items()
            if column == fields.get("quantity") or words.QUANTITY.is_named(name)
        }
        others = sorted(names.keys() - counts)
        if not (counts and others):
            return None
        if len(names) == 2:
            return None if fields.keys() - {"quantity", "variant"} else others[0]
        # A column before the models may well hold the ids.
        first = others[0]
        is_model = fields.get("variant") == first or words.PRODUCT.is_named(names[first])
        return first if is_model else None

    def score(self, cells: Sequence[Any]) -> int:
        """How much a row looks like the header; 0 if it cannot be."""
        fields = self.fields(cells)
        if "id" not in fields:
            return 0 if self.id_column(cells) is None else WITHOUT_IDS
        return len(fields) * limits.COLUMNS + sum(isinstance(cell, str) for cell in cells)

    def missing_id(self, cells: Sequence[Any]) -> str:
        names = [str(cell) for cell in cells if cell is not None]
        if "id" in self.mapped:
            parts = self.mapped["id"].split("+")
            missing = (part for part in parts if squash(part) not in map(squash, names))
            return unknown(next(missing, self.mapped["id"]), names, "column")
        shown = ", ".join(map(quote, names[:8])) + (", ..." if names[8:] else "")
        return (
            f"no header names the orders' ids (found {shown}); "
            "call that column 'id', or give --column id=HEADER"
        )
