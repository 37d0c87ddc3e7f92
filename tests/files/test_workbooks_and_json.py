import io
import json
import zipfile
from datetime import date

import pytest

from daemon import limits
from tests.files.samples import ORDERS, ROWS, read, refusal, with_column, workbook_of

RECORDS = [order.model_dump(mode="json") for order in ORDERS]


def test_a_workbook_with_a_title_and_typed_cells_reads_like_a_csv_file():
    typed = [[int(i), v, float(q), o, date.fromisoformat(d), p] for i, v, q, o, d, p in ROWS[1:]]

    def dress(book):
        book.active.merge_cells("A1:F1")
        for cell in book.active["A"]:
            cell.number_format = "0000"
        book.create_sheet("Notes", 0).append(["Ask the paint shop"])

    assert read(workbook_of([["Week 12"], [], ROWS[0], *typed], dress)).orders == ORDERS


def test_a_cell_merged_downwards_holds_for_each_of_its_rows():
    assert read(workbook_of(change=lambda book: book.active.merge_cells("B3:B4"))).orders == ORDERS


def test_two_sheets_with_orders_need_the_flag():
    def add_sheet(book):
        sheet = book.create_sheet("Next week")
        sheet.append(["id"])
        sheet.append(["N-1"])

    content = workbook_of(change=add_sheet)
    assert "choose one with --sheet" in refusal(content)
    assert [order.id for order in read(content, sheet="next week").orders] == ["N-1"]
    assert "the nearest known one is 'Next week'" in refusal(content, sheet="Nextweek")


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        ("quantity", "=1+1", "cell C2: its formula was never calculated"),
        ("id", date(2027, 1, 2), "turned this id into the date"),
        ("id", 12345678901234567890, "rounded this id"),
        ("quantity", True, "must be a whole number, not true"),
        ("paint", "#N/A", "spreadsheet error"),
    ],
)
def test_what_a_spreadsheet_has_spoilt_is_refused(column, cell, cause):
    assert cause in refusal(workbook_of(with_column(column, cell, "8", "9")))


def test_a_cut_off_workbook_is_refused():
    assert "is damaged" in refusal(workbook_of()[:2000])


def test_a_workbook_is_not_unpacked_beyond_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100_000)
    content = io.BytesIO(workbook_of())
    with zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(200_000))
    assert "unpacks to more than" in refusal(content.getvalue())


FLAT = [dict(zip(map(str.title, ROWS[0]), row, strict=True)) for row in ROWS[1:]]
SAME = {
    "list": json.dumps(RECORDS, indent=2),
    "message": json.dumps({"Type": "orders.submit", "Id": 1, "Line": "a", "Orders": RECORDS}),
    "wrapped": json.dumps({"count": 3, "value": RECORDS}),
    "one order a line": "\r".join(map(json.dumps, RECORDS)),
    "flat, as in a table": json.dumps(FLAT),
    "commented": "// from the ERP\n" + json.dumps(RECORDS),
    "UTF-16": json.dumps(RECORDS, ensure_ascii=False).encode("utf-16"),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_json_in_any_shape_reads_like_a_csv_file(content):
    assert read(content).orders == ORDERS


def test_a_long_number_keeps_every_digit_as_an_id():
    orders = read('[{"id": 123456789012345678901}, {"id": 123456789012345678902.0}]').orders
    assert [order.id for order in orders] == ["123456789012345678901", "123456789012345678902"]


def test_the_parts_of_a_single_order_are_not_taken_for_orders():
    (order,) = read('{"id": 1, "variant": "van", "parts": [{"id": 8}, {"id": 9}]}').orders
    assert order.id == "1"


def test_options_may_be_an_object_of_flags():
    (order,) = read('{"id": 1, "options": {"Glasdach": true, "Ladebühne": false}}').orders
    assert order.options == ("Glasdach",)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"orders": [{"id": 1}, {"id": 2, "quantity": NaN}]}', "orders[1].quantity: must be a"),
        ('[{"id": 1},]', "line 1, column 12: not valid JSON"),
        ('[{"id": 1}, 2]', "[1]: must be an object"),
        ('[{"id": 1, "id": 2}]', "'id' appears twice"),
        ('[{"id": [1]}]', "[0].id: must be a single value"),
        ('{"type": "orders.cancel", "line": "a", "orders": ["1"]}', "brings no orders"),
        ("[" * 100_000, "nested deeper"),
        ('[{"id": 1, "quantity": 2}, {"id": 2, "quantitiy": 2}]', "is 'quantitiy' the quantity?"),
        ("[]", "holds no orders"),
    ],
    ids=range(9),
)
def test_bad_json_is_refused_with_place_and_cause(text, cause):
    assert cause in refusal(text)


@pytest.mark.parametrize("step", [1, -1])
def test_a_value_may_be_nested_in_one_order_and_flat_in_another(step):
    nested = {"id": "A", "attributes": {"Paint": "red"}, "placement": {"earliest_slot": 3}}
    text = json.dumps([nested, {"id": "B", "paint": "blue", "earliest_slot": 5}][::step])
    workload = read(text)
    found = [(own.attributes, own.placement.earliest_slot) for own in workload.orders[::step]]
    assert found == [({"paint": "red"}, 3), ({"paint": "blue"}, 5)]
    assert "left out" not in [column.read_as for column in workload.columns]
    for paint, name in (("red", "A"), ("blue", "B")):
        assert [order.id for order in read(text, where=[f"paint={paint}"]).orders] == [name]


def test_two_values_for_one_attribute_are_pointed_out():
    workload = read("id,paint,attribute:paint\nA,red,blue\nB,red,\nC,red,red\n")
    assert [order.attributes["paint"] for order in workload.orders] == ["blue", "red", "red"]
    assert "row 2, column 'paint': 'red' was left out" in str(workload.warnings[0])


@pytest.mark.parametrize("text", ["id,Lack,paint\nA,red,wet\n", "id,paint,Lack\nA,wet,red\n"])
def test_the_column_that_a_setting_names_wins_over_one_with_the_attributes_name(text):
    assert read(text, attributes={"paint": "Lack"}).orders[0].attributes == {"paint": "red"}
