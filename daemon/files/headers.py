"""Which header means which field of an order."""

import re
from collections.abc import Sequence
from typing import Any

from daemon import limits
from daemon.config import FilesConfig, LineConfig
from daemon.errors import nearest, unknown
from daemon.text import fold, quote, squash

ATTRIBUTE_PREFIX = "attribute:"
MISSPELT = 0.82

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
_REMARK = re.compile(r"\s*(\([^()]*\)|\[[^\[\]]*\]|[*:]+)$")


def _key(header: str) -> str:
    """Without the unit or the mark that people add, as in "Quantity (pcs)" or "ID*"."""
    return squash(_REMARK.sub("", header[: limits.TEXT]).lstrip("#"))


def is_plain_attribute(name: str) -> bool:
    """Whether a column with this header cannot be taken for anything but an attribute."""
    reserved = f"{', '.join(_USUAL.values())}, unit, revision".split(", ")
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
    def words(self) -> set[str]:
        """Folded words that the plant's files are likely to hold."""
        selectors = self.line.selectors
        values = [value for part in selectors for value in part.attributes.values()]
        variants = [part.variant for part in selectors if part.variant]
        headers = [*self.mapped.values(), *self.settings.attributes.values()]
        return set(map(fold, (*self.options, *self.attributes, *values, *variants, *headers)))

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
        return {field: column for field, (_, column) in found.items()}

    def score(self, cells: Sequence[Any]) -> int:
        """How much a row looks like the header; 0 if it cannot be."""
        fields = self.fields(cells)
        if "id" not in fields:
            return 0
        return len(fields) * limits.COLUMNS + sum(isinstance(cell, str) for cell in cells)

    def missing_id(self, cells: Sequence[Any]) -> str:
        names = [str(cell) for cell in cells if cell is not None]
        if "id" in self.mapped:
            return unknown(self.mapped["id"], names, "column")
        shown = ", ".join(map(quote, names[:8])) + (", ..." if names[8:] else "")
        return (
            f"no header names the orders' ids (found {shown}); "
            "call that column 'id', or give --column id=HEADER"
        )
