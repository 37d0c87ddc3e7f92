"""Keep a rule's primitives small, though its range may come again every few slots."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from solver.rules.primitives import UNGATED, Primitive, Windows

_BY_WINDOW = ("starts", "ends", "least", "most", "gates")


def compact(primitives: Iterable[Primitive]) -> list[Primitive]:
    """Equal tables are held once, and windows with the same weights become one primitive."""
    tables: dict[Hashable, Any] = {}
    others: list[Primitive] = []
    rows: list[list[Windows]] = []
    open_rows: dict[Hashable, list[Windows]] = {}
    for primitive in primitives:
        shared = {
            name: tables.setdefault((table.shape, table.dtype, table.tobytes()), table)
            for name, table in vars(primitive).items()
            if isinstance(table, np.ndarray) and name not in _BY_WINDOW
        }
        own = replace(primitive, **shared)
        if not isinstance(own, Windows):
            others.append(own)
        elif not own.is_empty:
            key = id(own.weights), own.is_minimum, own.scale, own.gates[0] == UNGATED
            if key not in open_rows or open_rows[key][-1].ends[-1] > own.starts[0]:
                rows.append([])
                open_rows[key] = rows[-1]
            open_rows[key].append(own)
    return [*map(_joined, rows), *others]


def _joined(row: list[Windows]) -> Windows:
    columns: dict[str, Any] = {
        name: np.concatenate([getattr(each, name) for each in row]) for name in _BY_WINDOW
    }
    return replace(row[0], **columns)
