"""Attributes that a line reads as numbers, in files and in messages."""

import json

import pytest

from daemon.config import FilesConfig, LineConfig
from daemon.errors import InputError
from daemon.files.reading import read_content
from daemon.messages import Order
from daemon.messages.vocabulary import check_against_line
from daemon.units import to_unit

LINE = LineConfig.model_validate({"parts": [{"attribute": "bolts"}]})


def numbers_in(cells, decimal=None):
    text = "id;Bolts\n" + "".join(f"A{number};{cell}\n" for number, cell in enumerate(cells))
    workload = read_content(text.encode(), LINE, FilesConfig(decimal=decimal))
    return [demand.unit.number("bolts") for demand in workload.problem().demands]


@pytest.mark.parametrize(
    ("cells", "decimal", "numbers"),
    [
        (["1", "0", "1"], None, [1, 0, 1]),
        (["12,5", "7.25", ",5", "1e2"], None, [12.5, 7.25, 0.5, 100]),
        (["1,250", "0,5"], None, [1.25, 0.5]),
        (["1,250", "0.5"], None, [1250, 0.5]),
        (["1.250,5", "2.000", "1 250"], None, [1250.5, 2000, 1250]),
        (["1,250", "3"], ",", [1.25, 3]),
        (["1,250", "3"], ".", [1250, 3]),
    ],
)
def test_a_file_has_decimal_points_or_commas(cells, decimal, numbers):
    assert numbers_in(cells, decimal) == numbers


@pytest.mark.parametrize("cell", ["", "many", "-2", "nan", "inf", "1e999", "1_0", "1,2,3", "."])
def test_a_file_without_a_number_names_order_and_attribute(cell):
    with pytest.raises(InputError, match=r"'bolts', but order 'A1' has .*\(1 more order likewise"):
        numbers_in(["4", cell, cell])


def test_a_number_that_may_have_thousands_is_not_guessed():
    with pytest.raises(InputError, match=r"'1,250' may be 1\.250 or 1250; .*--decimal"):
        numbers_in(["1,250", "3"])


def test_json_has_a_decimal_point_even_in_text():
    orders = [{"id": str(own), "attributes": {"bolts": own}} for own in ("1.125", 2.375)]
    workload = read_content(json.dumps(orders).encode(), LINE)
    assert [order.attributes["bolts"] for order in workload.orders] == ["1.125", "2.375"]


def sent(**attributes):
    order = Order.model_validate({"id": "A-7", "attributes": attributes})
    check_against_line([order], LINE, "orders[{}].{}".format)
    return to_unit(order, LINE).number("bolts")


def test_a_message_has_numbers_or_text():
    assert [sent(bolts=each) for each in (12, 12.5, "12,5", "1.250")] == [12, 12.5, 12.5, 1.25]


@pytest.mark.parametrize(
    ("attributes", "said"),
    [
        ({"bolt": 3}, "none; is it 'bolt'"),
        ({"bolts": None}, "none"),
        ({"bolts": True}, "'true', which is no number"),
        ({"bolts": "1,250"}, "'1,250', which may be 1.250 or 1250"),
        ({"bolts": -1}, "'-1', which is below 0"),
    ],
)
def test_a_message_without_a_number_names_order_and_attribute(attributes, said):
    with pytest.raises(InputError, match=rf"orders\[0\].attributes.bolts: .*'A-7' has {said}"):
        sent(**attributes)


def test_only_a_similar_attribute_is_suggested_for_a_missing_number():
    with pytest.raises(InputError, match=r"has none$"):
        sent(color="red")
