"""Fields under headers of the plant's own, and cells as ERPs write them."""

import json
from datetime import UTC, date, datetime

import pytest

from daemon.errors import InputError
from tests.files.exports import LATENESS, ROOF, advised, apart, export, options, quantities
from tests.files.samples import warnings_of, workbook_of


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("id,variant,Planned qty / 1,a,20 / 2,b,0 / 3,c,15", 35),
        ("id,variant,Planned qty / 1,a,20 / 2,b, / 3,c,15", 36),
        ("Werk;id;Gutmenge;Sollmenge;variant / 1000;1;0;4,000;a / 1000;2;1;1.100,000;b", 1104),
        ("id\t计划数量\uff08台\uff09\tvariant / 1\t20\ta / 2\t15\tb", 35),
        ('[{"id": 1, "targetQuantity": 20}, {"id": 2, "targetQuantity": 15.0}]', 35),
    ],
)
def test_a_header_that_says_quantity_gives_it_with_a_warning(text, units):
    workload = export(text)
    assert sum(quantities(workload).values()) == units
    assert "was taken for the quantity" in warnings_of(workload)
    assert not any(order.options for order in workload.orders)


def test_a_guess_can_be_confirmed_or_undone():
    text = "id,variant,Planned qty / 1,a,20"
    assert export(text, flags=advised(warnings_of(export(text)))).warnings == []
    kept = export(text, flags="--column 'Planned qty=Planned qty'")
    assert (quantities(kept), kept.warnings) == ({"1": 1}, [])


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("id,variant,Tehas,Kogus / 1,a,1000,20 / 2,b,2000,0 / 3,c,1000,15", 35),
        ("id,variant,Year,Kogus / 1,a,2027,20 / 2,b,2027, / 3,c,2027,15", 36),
        ("id;variant;Plant;Kogus / 1;a;10;4,000 / 2;b;20;1.100,000", 1104),
        ("id,variant,Site,Volume / 1,a,7,3000 / 2,b,8,1200", 4200),
        ("id,variant,Kogus / 1,a,20 PC / 2,b,15 PC", 35),
    ],
)
def test_the_hint_names_the_column_that_counts_units(text, units):
    flag = advised(warnings_of(export(text)))
    assert sum(quantities(export(text, flags=flag)).values()) == units


@pytest.mark.parametrize(
    "text",
    [
        "Model,Demand / A,5 / B,3",
        "Demand,Model / 5,A / 3,B",
        "Produit;Besoin / A;5 / B;3",
        "Product,Units per day / A,5 / B,3",
        '[{"model": "A", "demand": 5}, {"model": "B", "demand": 3}]',
    ],
)
def test_a_table_of_demand_needs_no_flags(text):
    workload = export(text)
    assert [(order.variant, order.quantity) for order in workload.orders] == [("A", 5), ("B", 3)]
    assert workload.warnings == []


def test_orders_that_nothing_tells_apart_get_the_flag_that_levels_them():
    text = "id,qty / A,5 / B,3"
    warnings = warnings_of(export(text))
    assert "nothing is levelled" in warnings
    assert [order.variant for order in export(text, flags=advised(warnings)).orders] == ["A", "B"]


def test_an_empty_column_gives_way_to_a_filled_one():
    workload = export("id,Variante,Modell / 1,,Van / 2,,Bus")
    assert [order.variant for order in workload.orders] == ["Van", "Bus"]


def test_a_model_that_lost_to_the_variant_can_be_joined_with_it():
    text = "id,Variant,Model / 1,Base,Van / 2,Base,Bus"
    joined = export(text, flags=advised(warnings_of(export(text))))
    assert [order.variant for order in joined.orders] == ["Van Base", "Bus Base"]


@pytest.mark.parametrize(
    ("cells", "flags", "priorities", "doubted"),
    [
        (("1", "3", ""), "", [1, 3, 0], True),
        (("1", "3", ""), "--most-urgent highest", [1, 3, 0], False),
        (("1", "3", ""), "--most-urgent lowest", [999, 997, 0], False),
        (("Hoch", "niedrig", ""), "--most-urgent lowest", [1, -1, 0], False),
        (("1 - Urgent", "4 - Low", ""), "", [2, -1, 0], False),
    ],
)
def test_which_priority_is_the_most_urgent(cells, flags, priorities, doubted):
    workload = export("id,Prio / A,{} / B,{} / C,{}".format(*cells), flags=flags)
    assert [order.priority for order in workload.orders] == priorities
    assert ("--most-urgent lowest" in warnings_of(workload)) == doubted


@pytest.mark.parametrize(
    ("cells", "option", "first"),
    [
        (("4KC 9T1 QV3", "4KC 7B2"), "9T1", {"4KC", "9T1", "QV3"}),
        (("4kc/9t1", "7b2"), "9T1", {"4kc", "9t1"}),
        (("ABS ESP", "ESP"), "ABS", {"ABS", "ESP"}),
        (("NA", ""), "NA", {"NA"}),
        (("NA", "ABS"), "ABS", set()),
        (("NO ROOF", "TOW BAR"), "ROOF", {"NO ROOF"}),
        (("A/C", "C"), "hitch", {"A/C"}),
    ],
)
def test_codes_are_parted_and_names_are_not(cells, option, first):
    workload = export("id,options / A,{} / B,{}".format(*cells), apart(option=option))
    assert options(workload)["A"] == first


def test_a_guessed_list_leaves_other_columns_as_they_are():
    workload = export("id,Option codes,hitch / A,sunroof,x / B,,", ROOF)
    assert options(workload) == {"A": {"sunroof", "hitch"}, "B": set()}


@pytest.mark.parametrize(
    "text",
    [
        "id;Equipment / A;base / B;comfort",
        "id;Note / A;sunroof, if in stock / B;sunroof, if in stock",
    ],
)
def test_a_trim_level_or_a_remark_is_no_list_of_options(text):
    assert options(export(text, ROOF)) == {"A": set(), "B": set()}


def test_any_sign_may_be_named_to_part_options():
    workload = export("id,options / A,sunroof:hitch", ROOF, "--option-separator :")
    assert options(workload) == {"A": {"sunroof", "hitch"}}


@pytest.mark.parametrize(
    "unset", ["01.01.1753", "1899-12-30", "1900-01-01 00:00:00.000", "false", date(1900, 1, 1)]
)
def test_placeholders_are_no_date(unset):
    workload = export(workbook_of([["id", "due"], ["A", "24.03.2027"], ["B", unset]]))
    assert [order.due for order in workload.orders] == [date(2027, 3, 24), None]


def test_a_delivery_date_is_the_due_time_only_for_a_lateness_rule():
    text = "id,variant,Fecha de entrega / A,van,2027-03-24"
    assert export(text, LATENESS).orders[0].due == date(2027, 3, 24)
    assert export(text, ROOF).orders[0].due is None


RECORDS = [{"id": 1, "qty": 2}, {"id": 2, "qty": 3}]


@pytest.mark.parametrize(
    "content",
    [
        {"d": {"results": [{"__metadata": {}, "id": 1, "qty": "2.000"}, RECORDS[1]]}},
        {"@odata.context": "orders", "value": RECORDS},
        {"jsonrpc": "2.0", "id": 9, "result": RECORDS},
        {"jsonrpc": "2.0", "id": 9, "result": {"length": 2, "records": RECORDS}},
        [{"jsonrpc": "2.0", "id": 9, "result": RECORDS}],
        {"id": "request", "status": "ok", "data": {"items": RECORDS}},
        {"data": {"orders": {"edges": [{"node": record} for record in RECORDS]}}},
    ],
)
def test_orders_are_found_in_a_services_answer(content):
    assert quantities(export(json.dumps(content))) == {"1": 2, "2": 3}


@pytest.mark.parametrize("beside", [{"__next": "page 2"}, {"__count": "80"}])
def test_one_page_of_several_is_pointed_out(beside):
    content = json.dumps({"d": {"results": RECORDS, **beside}})
    assert "only one page" in warnings_of(export(content))


def test_a_services_error_is_no_order():
    with pytest.raises(InputError, match="holds an error, and no orders"):
        export('{"jsonrpc": "2.0", "id": 9, "error": {"code": 100}}')


def test_links_false_and_dates_are_read_as_their_services_mean_them():
    records = [
        {"id": 1, "product_id": [5, "Van"], "due": False, "origin": False},
        {"id": 2, "product_id": [6, "Bus"], "due": "/Date(1805846400000)/", "origin": "S7"},
    ]
    first, second = export(json.dumps(records), flags="--column variant=product_id").orders
    assert (first.variant, first.due, first.attributes) == ("Van", None, {})
    assert (second.variant, second.due) == ("Bus", datetime(2027, 3, 24, tzinfo=UTC))


@pytest.mark.parametrize(
    "part",
    [
        {"options": [{"text": "Glass", "code": "sunroof"}]},
        {"to_Feature": {"results": [{"text": "Glass", "code": "sunroof"}]}},
        {"build": {"doors": 5, "roof": "sunroof"}},
    ],
)
def test_the_advice_for_nested_values_reads_the_option(part):
    content = json.dumps([{"id": "A", **part}])
    try:
        advice = warnings_of(export(content, ROOF))
    except InputError as error:
        advice = error
    assert options(export(content, ROOF, advised(advice))) == {"A": {"sunroof"}}


def test_a_bad_column_is_one_error_with_the_flag_that_settles_it():
    text = " / ".join(["id,Deadline", *(f"A{number},{number}" for number in range(11, 60))])
    with pytest.raises(InputError) as refused:
        export(text)
    (fault,) = refused.value.faults
    assert "and 43 more" in fault.cause
    assert len(export(text, flags=advised(fault)).orders) == 49


@pytest.mark.parametrize(
    "text",
    [
        "<orders><order id='1'/></orders>",
        "orders: /   - id: A /     qty: 3",
        "Order   Qty / 1001    3 / 1002    5",
        "%PDF-1.7",
    ],
)
def test_a_format_that_is_not_read_is_called_that(text):
    with pytest.raises(InputError, match="a format that is not read"):
        export(text)


def test_a_lot_size_may_be_the_quantity_however_large():
    workload = export("id,variant,Lot size,Plant / A,van,1200,1000 / B,bus,1500,1000")
    assert advised(warnings_of(workload)) == "--column 'quantity=Lot size'"
