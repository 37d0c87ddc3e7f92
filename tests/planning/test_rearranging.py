"""An exported plan in which a planner has moved rows."""

import pytest
from openpyxl import load_workbook

from daemon.config import FilesConfig
from daemon.errors import InputError
from daemon.files import write_sequence
from daemon.files.plans import read_plan
from daemon.history.snapshots import snapshot
from daemon.preview.rearranging import moves_in
from storage import queries
from tests.support.shop import plain, sunroofs


@pytest.fixture
def line(small_shop):
    small_shop.configure(frozen=1)
    small_shop.lay(
        *plain("007"), *sunroofs("S"), *plain("B", "C"), *sunroofs("T", "U"), *plain("D")
    )
    assert small_shop.sequence == ["007", "S", "B", "C", "T", "-", "U", "D"]
    return small_shop


def export(shop, path, first_slot=1):
    (latest,) = queries.revisions(shop.database, shop.line, limit=1)
    write_sequence(path, snapshot(shop.database, latest, first_slot, None))
    return path


def moves(shop, path, make_room=False):
    rows = read_plan(path, FilesConfig())
    found = moves_in(rows, shop.database, shop.line, shop.config, shop.now, make_room)
    return {each.row.unit[0]: each.slot for each in found}


def edited(shop, folder, order, numbers=None, first_slot=1):
    """`order` lists the rows by their slots, and `numbers` are typed over some of those."""
    path = export(shop, folder / "plan.csv", first_slot)
    header, *rows = path.read_text(encoding="utf-8-sig").splitlines()
    cells = {int(row.partition(",")[0]): row.partition(",")[2] for row in rows}
    rows = [f"{(numbers or {}).get(slot, slot)},{cells[slot]}" for slot in map(int, order)]
    path.write_text("\n".join([header, *rows]))
    return path


@pytest.mark.parametrize(
    ("order", "numbers", "pins"),
    [
        ("12345678", None, {}),
        ("12834567", None, {"D": 3}),
        ("12345678", {8: 3}, {"D": 3}),
        ("12845673", {8: 3, 3: 8}, {"D": 3, "B": 8}),
        ("12345678", {8: 3, 3: 8}, {"D": 3, "B": 8}),
        ("18345672", None, None),
    ],
)
def test_the_moved_rows_become_pins(line, tmp_path, order, numbers, pins):
    path = edited(line, tmp_path, order, numbers)
    if pins is None:
        with pytest.raises(InputError, match="row 9: moved from slot 2 to 8, it breaks rule 'sunr"):
            moves(line, path)
        pins = moves(line, path, make_room=True)
        assert pins == {"D": 2, "S": 8}
    else:
        assert moves(line, path) == pins
    if pins:
        line.accept("orders.pin", pins=[{"order": name, "slot": n} for name, n in pins.items()])
    line.settle()
    assert all(line.sequence[slot - 1] == name for name, slot in pins.items())


def test_a_workbook_of_a_part_of_the_plan_comes_back(line, tmp_path):
    book = load_workbook(path := export(line, tmp_path / "plan.xlsx", first_slot=3))
    book.active.insert_rows(2)
    book.active.move_range("A8:Z8", rows=-6)
    book.save(path)
    assert moves(line, path) == {"D": 3}


@pytest.mark.parametrize(
    ("order", "numbers", "expected"),
    [
        ("81234567", None, "row 2: slot 1 is frozen"),
        ("1235678", None, "has no row for the unit in slot 4"),
        ("123445678", None, "row 6: unit 1 of order 'C' is also in row 5"),
        ("12345678", {3: 8, 4: 8}, "row 5: row 4 has slot 8 too"),
        ("12345678", {3: 80}, "row 4: slot 80 lies outside"),
        ("12345678", {3: "soon"}, "row 4: "),
        ("12634578", None, "breaks rule 'sunroof station'"),
    ],
)
def test_what_cannot_be_is_refused_by_row(line, tmp_path, order, numbers, expected):
    with pytest.raises(InputError, match=expected):
        moves(line, edited(line, tmp_path, order, numbers))


def test_a_repair_since_the_export_is_not_taken_for_an_edit(line, tmp_path):
    untouched = edited(line, tmp_path, "12345678").rename(tmp_path / "untouched.csv")
    path = edited(line, tmp_path, "12435678")
    line.lay(*plain("E"))
    assert len(moves(line, path)) == 1
    line.submit(plain("rush"), rush=True)
    line.settle()
    assert moves(line, untouched) == {}
    with pytest.raises(InputError, match="slot 3 has changed since this plan was exported"):
        moves(line, path)
