"""Three orders, and the line that they are read for."""

import io
from datetime import date

import pytest
from openpyxl import Workbook

from daemon.config import FilesConfig, LineConfig
from daemon.errors import InputError
from daemon.files.reading import read_content
from daemon.messages import Order

LINE = LineConfig(
    rules=[
        {"name": "roof", "option": "Glasdach", "at_most": 1, "of": 2},
        {"name": "loader", "option": "Ladebühne", "at_most": 1, "of": 3},
    ]
)
ROWS = [
    ["id", "variant", "quantity", "options", "due", "paint"],
    ["0071", "Coupé", "2", "Glasdach|Ladebühne", "2027-03-24", "grün"],
    ["0072", "Kasten", "1", "Glasdach", "2027-03-05", "weiß"],
    ["0073", "Kasten", "3", "", "2027-04-03", "grün"],
]
ORDERS = [
    Order(
        id=id,
        variant=variant,
        quantity=int(quantity),
        options=tuple(filter(None, options.split("|"))),
        due=date.fromisoformat(due),
        attributes={"paint": paint},
    )
    for id, variant, quantity, options, due, paint in ROWS[1:]
]


def text_of(rows=ROWS, separator=",", end="\n"):
    return "".join(separator.join(row) + end for row in rows)


def with_column(name, *cells):
    column = ROWS[0].index(name)
    return [ROWS[0]] + [
        [*row[:column], cell, *row[column + 1 :]] for row, cell in zip(ROWS[1:], cells, strict=True)
    ]


def workbook_of(rows=ROWS, change=None):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    if change:
        change(book)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def read(content, line=LINE, as_sequence=False, **settings):
    content = content.encode() if isinstance(content, str) else content
    return read_content(content, line, FilesConfig(**settings), as_sequence)


def refusal(content, line=LINE, **settings):
    with pytest.raises(InputError) as refused:
        read(content, line, **settings)
    return str(refused.value)


def warnings_of(workload):
    return "\n".join(map(str, workload.warnings))


ROADEF = {
    "vehicles.txt": (
        "Date;SeqRank;Ident;Paint Color;HPRC1;LPRC1;\n"
        "2003 1 1;8;009;1;0;0;\n2003 1 1;9;009;1;1;0;\n"
        "2003 1 2;1;011;1;1;0;\n2003 1 2;2;012;2;1;1;\n2003 1 2;3;013;1;0;1;\n"
        "2003 1 2;4;014;1;0;0;\n"
    ),
    "ratios.txt": "Ratio;Prio;Ident;\n1/2;1;HPRC1;\n1/3;0;LPRC1;\n",
    "optimization_objectives.txt": (
        "rank;objective name;\n1;high_priority;\n2;paint_color_batches;\n3;low_priority;\n\n"
    ),
    "paint_batch_limit.txt": "limitation;\n3;",
}


def write_folder(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder
