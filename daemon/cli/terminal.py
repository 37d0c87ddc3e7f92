"""Printing for people. Users' text is never taken for markup or escape codes."""

import json
import sys
from collections.abc import Iterable, Sequence
from datetime import datetime

from daemon.text import printable


def note(text: object) -> None:
    """A remark on standard error, beside the result."""
    print(printable(str(text)), file=sys.stderr)


def warn(warnings: Iterable[object]) -> None:
    for warning in warnings:
        note(f"warning: {warning}")


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Numbers to the right, nothing cut off. Rich's tables take seconds for a day's slots."""
    from rich.cells import cell_len

    values = list(rows)
    lines = [list(headers), *([_cell(value) for value in row] for row in values)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    numeric = [
        any(isinstance(row[column], int | float) for row in values) for column in range(len(widths))
    ]
    for line in lines:
        cells = []
        for text, width, to_the_right in zip(line, widths, numeric, strict=True):
            padding = " " * (width - cell_len(text))
            cells.append(padding + text if to_the_right else text + padding)
        print("  ".join(cells).rstrip())


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.2f}"
    return "" if value is None else printable(str(value))


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, default=datetime.isoformat))
