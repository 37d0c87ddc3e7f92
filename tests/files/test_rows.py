"""Rows that are no orders, and orders that take several rows."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daemon.errors import InputError
from tests.files.exports import ROOF, advised, export, options, quantities
from tests.files.samples import warnings_of, workbook_of

HEAD = "id;variant;qty / "
THREE = {"M1": 4, "M2": 7, "M3": 2}


@pytest.mark.parametrize(
    "rows",
    [
        "M1;van;4 / M2;van;7 / M3;bus;2 / Jami;;13",
        "M1;van;4 / M2;van;7 / M3;bus;2 / รวม;;13",
        "M1;van;4 / M2;van;7 / M3;bus;2 / ;;13",
        "M1;van;4 / M2;van;7 / M3;bus;2 / ;Kokku;13",
        "M1;van;4 / M2;van;7 / M3;bus;2 / Kokku;3;13",
        "M1;van;4 / M2;van;7 / M3;bus;2 / Yhteensä;kaikki;13",
        "Kokku;;13 / M1;van;4 / M2;van;7 / M3;bus;2",
        "Line 1;;11 / M1;van;4 / M2;van;7 / Line 2;;2 / M3;bus;2",
        "Open (3);;13 / van (2);;11 / M1;van;4 / M2;van;7 / bus (1);;2 / M3;bus;2",
        "M1;van;4 / M2;van;7 / Vahe;van;11 / M3;bus;2 / Vahe;bus;2 / Kokku;;13",
    ],
)
def test_totals_and_group_rows_are_known_by_shape_and_sum(rows):
    workload = export(HEAD + rows)
    assert quantities(workload) == THREE
    assert "was taken for a total and left out" in warnings_of(workload)
    assert workload.left_out == {"taken for a total": rows.count(" / ") - 2}


def test_a_sum_under_a_header_of_the_plants_own_is_a_total_too():
    rows = [["Material", "Order", "Sollmenge"], ["van", 71, 4], ["bus", 72, 7], [None, None, 11]]
    assert quantities(export(workbook_of(rows))) == {"71": 4, "72": 7}


def test_a_row_that_counts_the_others_is_a_total():
    assert quantities(export("id,variant / M1,van / M2,bus / Kokku,2")) == {"M1": 1, "M2": 1}


@pytest.mark.parametrize(
    ("last", "doubted"), [("M3;bus;11", False), ("M3;;11", True), ("RUSH;bus;11", True)]
)
def test_an_order_that_happens_to_be_the_sum_stays(last, doubted):
    workload = export(f"{HEAD}M1;van;4 / M2;van;7 / {last}")
    assert sum(quantities(workload).values()) == 22
    assert ("is the sum of all the others" in warnings_of(workload)) == doubted


@pytest.mark.parametrize(
    "text",
    [
        "id;Customer;variant;Plant / alpha;Acme;;1000 / beta;Bo;van;1000",
        "id;Line;Customer;hitch / alpha;2;Acme; / beta;1;Bo;x / gamma;1;Acme; / eps;1;Bo;x",
        "id;variant;qty / SO-1;van;5 / 17;;2 / SO-3;;1 / SO-4;van;1",
        "id;variant;qty;options / M1;van;1; / M2;van;1; / RUSH;;2;sunroof",
        "id;due;hitch / RUSH;; / M1;2027-03-24;x / M2;2027-04-13;x",
    ],
)
def test_sparse_orders_with_odd_ids_are_no_totals(text):
    assert len(export(text).orders) == text.count(" / ")


@pytest.mark.parametrize(
    "text",
    [
        "Model,Demand / X1,2 / X3,2 / Mini,4 / X5,3",
        "Model,Demand / Mini,4 / X1,2 / X3,2",
        "id,variant,qty / 1001,van,2 / 1002,bus,3 / SPARE,,5 / 1003,bus,1",
        "id,qty,color / 101,1,red / 102,1,blue / 103-R,2, / 104,1,red",
        "id,variant / A1,van / A2,bus / A3,bus / B-7,3 / A4,van",
    ],
)
def test_one_sum_by_chance_costs_no_order(text):
    workload = export(text)
    assert len(workload.orders) == text.count(" / ")
    assert "delete it if it is no order" in warnings_of(workload)


def test_a_model_may_be_called_by_a_number():
    assert len(export("id,variant,qty / A1,van,1 / A2,bus,1 / B-7,911,2").orders) == 3


def test_an_order_that_lost_its_id_is_refused_even_if_it_equals_a_sum():
    with pytest.raises(InputError, match="row 4, column 'id': is missing"):
        export("id,variant,qty / A1,van,2 / A2,bus,3 / ,van,5 / A3,bus,1")


def test_headings_start_above_the_first_order():
    orders = "M1;van;4 / M2;van;7 / PROTO;; / M3;bus;2"
    assert quantities(export(HEAD + orders)) == THREE | {"PROTO": 1}
    assert quantities(export(f"{HEAD}SERIES;; / {orders}")) == THREE


def test_a_last_model_that_may_be_the_total_is_pointed_out():
    workload = export("Model,Demand / Van,3 / Coupe,2 / Sedan,1 / Kokku,6")
    assert "'Kokku' is the sum of all the others" in warnings_of(workload)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    groups=st.lists(st.lists(st.integers(1, 4), min_size=1, max_size=3), min_size=1, max_size=4),
    sums=st.sampled_from(["none", "above", "below"]),
    has_total=st.booleans(),
    columns=st.permutations(range(3)),
    separator=st.sampled_from(",;\t"),
)
def test_sums_never_change_the_orders(groups, sums, has_total, columns, separator):
    rows, expected = [("id", "variant", "qty")], {}
    for model, group in zip("KLMN", groups, strict=False):
        own = [(f"{model}{number}", model, count) for number, count in enumerate(group)]
        expected |= {label: count for label, _, count in own}
        subtotal = [(f"Rühm {model}", "", sum(group))]
        rows += subtotal * (sums == "above") + own + subtotal * (sums == "below")
    rows += [("Kokku", "", sum(expected.values()))] * has_total
    text = " / ".join(separator.join(str(row[column]) for column in columns) for row in rows)
    assert quantities(export(text)) == expected


STATES = "id,Line,Status,qty / A,1,Released,2 / B,2,Released,3 / C,1,Firm,4 / D,1,Cancelled,5"


@pytest.mark.parametrize(
    ("flags", "ids"),
    [
        ("--where status=released", "AB"),
        ("--where Status=Released --where Status=Firm", "ABC"),
        ("--where Status!=Cancelled --where Line=1", "AC"),
    ],
)
def test_where_chooses_rows(flags, ids):
    workload = export(STATES, flags=flags)
    assert "".join(quantities(workload)) == ids
    assert workload.left_out == {"not chosen by --where": 4 - len(ids)}


def test_where_names_what_there_is_when_it_finds_nothing():
    with pytest.raises(InputError, match="no row is left; column 'Status' has 'Released', 'Firm'"):
        export(STATES, flags="--where Status=Open")
    with pytest.raises(InputError, match="unknown column 'Statsu'; the nearest known one is 'St"):
        export(STATES, flags="--where Statsu=Firm")


def test_cancelled_orders_are_pointed_out_with_the_flag_that_drops_them():
    flag = advised(warnings_of(export(STATES)))
    assert "".join(quantities(export(STATES, flags=flag))) == "ABC"


def test_hidden_rows_are_read_with_a_warning_whose_flag_leaves_them_out():
    def hide(book):
        book.active.row_dimensions[3].hidden = True

    rows = [["id", "variant", "Band"], ["A", "van", "N"], ["B", "van", "S"], ["C", "bus", "N"]]
    content = workbook_of(rows, hide)
    warnings = warnings_of(export(content))
    assert "row 3: is hidden in the spreadsheet, but was read" in warnings
    chosen = export(content, flags=advised(warnings))
    assert (list(quantities(chosen)), chosen.warnings) == (["A", "C"], [])


@pytest.mark.parametrize(
    "text",
    [
        "id;variant;qty;options / A;van;2;hitch / ;;;sunroof / B;bus;1;hitch",
        "Option,Order,Qty / hitch,A,2 / hitch,B,1 / sunroof,A,2",
        "Order,Qty,Option,Option text / A,2,hitch,Tow bar / A,2,sunroof,Glass / B,1,hitch,Tow bar",
    ],
)
def test_an_order_may_have_a_row_for_each_option(text):
    workload = export(text, ROOF)
    assert options(workload) == {"A": {"hitch", "sunroof"}, "B": {"hitch"}}
    assert quantities(workload) == {"A": 2, "B": 1}


def test_a_continuation_in_an_unknown_column_is_not_lost_in_silence():
    text = "id;variant;Bauteil / A;van;hitch / ;;sunroof / B;bus;hitch"
    flag = advised(warnings_of(export(text, ROOF)))
    assert options(export(text, ROOF, flag))["A"] == {"hitch", "sunroof"}


def test_where_keeps_an_orders_further_rows_with_it():
    text = "id,Line,options / A,1,hitch / ,,sunroof / B,2,hitch / ,,winch"
    assert options(export(text, flags="--where Line=1")) == {"A": {"hitch", "sunroof"}}


@pytest.mark.parametrize(
    "text",
    [
        "Order,Item,Model,Qty / 7,10,van,2 / 7,20,bus,2 / 8,10,bus,1",
        "Pos.;Auftrag;Modell;Menge / 10;7;van;2 / 20;7;van;2 / 10;8;bus;1",
        "Order,Rivi,Model,Qty / 7,10,van,2 / 7,20,bus,2 / 8,10,bus,1",
    ],
)
def test_items_of_one_order_are_orders_of_their_own(text):
    assert quantities(export(text)) == {"7-10": 2, "7-20": 2, "8-10": 1}


@pytest.mark.parametrize(
    "text",
    [
        "Order,Item,Model,Qty,Operation / 7,10,van,2,weld / 7,20,van,2,paint",
        "Order,Model,Option,colour / 7,van,hitch,red / 7,van,sunroof,blue",
        "Order,Model / 7,van / 7,van",
    ],
)
def test_other_repeated_ids_are_refused(text):
    with pytest.raises(InputError, match="row 3: '7' is also the id of row 2"):
        export(text)


@pytest.mark.parametrize(
    "numbers", [(10, 20, 30), ("0010", "0015", "0020"), (1, 11, 21), (10000, 20000, 30000)]
)
def test_numbers_in_steps_invent_no_idle_slots(numbers):
    workload = export("slot,id / {2},C / {0},A / {1},B".format(*numbers))
    assert workload.slots == [1, 2, 0]
    assert "so they give only the order" in warnings_of(workload)


def test_a_skipped_slot_is_still_idle():
    workload = export("slot,id / 10,A / 11,B / 13,C")
    assert (workload.slots, workload.warnings) == ([0, 1, None, 2], [])
