"""Values inside the objects that a JSON order holds, as in product.name or options.code."""

from collections.abc import Iterable
from typing import Any

from daemon import limits
from daemon.files.headers import Headers, column_flag
from daemon.text import fold

_SEARCHED = 200


def inner_values(value: Any) -> dict[str, Any]:
    """An object's values by key. A list of objects gives a list for each key."""
    if isinstance(value, dict) and list(value) == ["results"]:  # an expanded list of OData
        value = value["results"]
    if isinstance(value, dict):
        return value
    lists: dict[str, list[Any]] = {}
    if isinstance(value, list) and all(isinstance(part, dict) for part in value):
        for part in value:
            for key, inner in part.items():
                lists.setdefault(key, []).append(inner)
    return lists


def inner_flag(header: str, cells: Iterable[Any], known: Headers, field: str = "") -> str | None:
    """The flag that reads the likeliest inner value. None if the cells hold no objects."""
    objects = [inner_values(cell) for cell, _ in zip(cells, range(_SEARCHED), strict=False)]
    pairs = [pair for each in objects for pair in each.items() if not pair[0].startswith("__")]
    for key, value in pairs:
        names = value if isinstance(value, list) else [value]
        if any(fold(str(name)[: limits.TEXT]) in known.options for name in names):
            return column_flag("options", f"{header}.{key}")
    return column_flag(field or "FIELD", f"{header}.{pairs[0][0]}") if pairs else None
