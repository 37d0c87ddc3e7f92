from datetime import UTC, date, datetime

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook

from daemon.errors import InputError
from daemon.files import read_workload, write_sequence
from daemon.files.writing import FORMATS
from daemon.messages import Order, Snapshot
from daemon.messages.publishing import slots_of
from tests.files.samples import LINE, ORDERS

AWKWARD = [
    *("=1+1", "+49", "-5", "@SUM(A1)", "'=x", "'007", '="7"', "007", "1", "x", "Total", "# 1"),
    *("a,b", "a;b", "a|b", 'say "hi"', "two\nlines", "a\tb", "NULL", "[1]", "Glasdach", "é 車"),
    *("slot", "unit", "id", "due", "option", "quantitiy", "attribute:x", "---", "_x000D_"),
]
texts = st.sampled_from(AWKWARD)
orders = st.builds(
    Order,
    id=texts,
    variant=texts | st.just(""),
    options=st.lists(texts, max_size=3),
    quantity=st.integers(1, 2),
    attributes=st.dictionaries(texts, texts, max_size=3),
    due=st.sampled_from(
        [None, date(2027, 3, 4), "2027-03-04T00:00:00", datetime(2027, 3, 4, 6, tzinfo=UTC)]
    ),
    priority=st.integers(-2, 2),
)


def write(path, orders, placed, first_slot=1):
    slots = slots_of(orders, placed, first_slot)
    now = datetime.now(UTC)
    write_sequence(
        path, Snapshot(line="a", revision=1, published_at=now, first_slot=first_slot, slots=slots)
    )
    return path


@pytest.mark.parametrize("ending", FORMATS)
@settings(derandomize=True, max_examples=40, deadline=None, phases=[Phase.generate])
@given(orders=st.lists(orders, min_size=1, max_size=3, unique_by=lambda order: order.id))
def test_what_is_written_reads_back_in(tmp_path_factory, ending, orders):
    placed = [None, *(index for index, order in enumerate(orders) for _ in range(order.quantity))]
    path = write(tmp_path_factory.getbasetemp() / f"plan.{ending}", orders, placed, 41)
    workload = read_workload(path, LINE)
    assert (workload.orders, workload.slots, workload.first_slot) == (orders, placed, 41)


def test_a_formula_stays_text_in_a_workbook(tmp_path):
    path = write(tmp_path / "plan.xlsx", [Order(id="=1+1", variant="007")], [0])
    _, order, _, variant, _ = load_workbook(path).active[2]
    assert [(cell.value, cell.data_type) for cell in (order, variant)] == [
        ("=1+1", "s"),
        ("007", "s"),
    ]


def test_a_formula_stays_text_in_a_csv_file(tmp_path):
    path = write(tmp_path / "plan.csv", [Order(id="=1+1", attributes={"=a": "@b"})], [0])
    assert path.read_text("utf-8-sig").split() == [
        "slot,order,unit,variant,options,attribute:=a",
        "1,'=1+1,1,,,'@b",
    ]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("plan.pdf", "not one of the formats"), ("no/plan.csv", "cannot be written")],
)
def test_a_path_that_cannot_be_written_is_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        write(tmp_path / name, ORDERS, [0])
