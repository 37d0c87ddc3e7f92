"""A rule that matches nothing is reported where the orders show what was meant."""

import json

import pytest

from daemon.errors import unknown
from daemon.messages.parsing import parse_message
from tests.files.exports import LATENESS, PURGE, ROOF, VANS, advised, export, options
from tests.files.samples import warnings_of


@pytest.mark.parametrize(
    "text",
    [
        "id,variant,Dach / A,van,Sunroof / B,van,steel",
        "id,variant,options,Dach / A,van,hitch,sunroof / B,van,,steel",
        "id,variant,Has sunroof / A,van,x / B,van,",
        "id,variant,options,opt_sunroof / A,van,hitch,1 / B,van,,0",
    ],
)
def test_the_flag_in_the_warning_makes_the_rule_match(text):
    warnings = warnings_of(export(text, ROOF))
    assert "rule 'rule 1' finds no order with option 'sunroof'" in warnings
    found = options(export(text, ROOF, advised(warnings)))
    assert [label for label, names in found.items() if {"sunroof", "Sunroof"} & names] == ["A"]


def test_an_option_in_a_second_column_is_not_lost_because_the_first_has_it_too():
    text = "id,variant,options,Opt2 / A,van,sunroof,hitch / B,van,hitch,Sunroof"
    flag = advised(warnings_of(export(text, ROOF)))
    assert flag == "--column 'options=options+Opt2'"
    assert all("sunroof" in names for names in options(export(text, ROOF, flag)).values())


def test_a_column_that_repeats_an_orders_option_is_no_loss():
    text = "id,variant,options,Roof / A,van,sunroof,sunroof / B,van,,steel"
    assert not export(text, ROOF).warnings


@pytest.mark.parametrize(
    "text",
    [
        "id;variant;Option codes / A;van;sunroof / B;van;",
        "id;variant;Varustus / A;van;hitch,sunroof / B;van;hitch",
        "id;variant;options;Sunroof (Y/N) / A;van;hitch;Y / B;van;;N",
    ],
)
def test_options_are_read_where_there_is_no_doubt(text):
    assert "sunroof" in options(export(text, ROOF))["A"]


@pytest.mark.parametrize(
    ("text", "line", "warning"),
    [
        ("id,variant,Roof / A,van,Sun roof", ROOF, "that is a value of attribute 'roof'"),
        ("id,options / A,sunroof:hitch", ROOF, "give --option-separator"),
        ("id,options / A,sunroof / B,sunroof hitch", ROOF, "it holds 'sunroof', and is not count"),
        ("id,variant / A,Van / B,Van.", VANS, "'Van.' and 'Van' are spelt differently"),
        ("id,variant / A,Vans", VANS, "'Vans' and 'Van' are spelt differently"),
        ("id,variant / A,[V1] Van", VANS, "is part of '[V1] Van' in the variant"),
        ("id,variant,Body / A,L1,Van", VANS, "give --column 'variant=Body'"),
        ("id,variant,colour / A,van,Black", PURGE, "'Black' and 'black' are spelt differently"),
        ("id,variant,Lack / A,van,black", PURGE, "give --column 'colour=Lack'"),
        ("id,variant,Tähtaeg / A,van,24.03.2027", LATENESS, "give --column 'due=Tähtaeg'"),
        ("id,variant,Tähtaeg / A,van,46470", LATENESS, "give --column 'due=Tähtaeg'"),
    ],
)
def test_a_likely_place_is_named(text, line, warning):
    assert warning in warnings_of(export(text, line))


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("id,variant,colour / A,van,red", ROOF),
        ("id,variant,Note / A,van,no sunroof", ROOF),
        ("id,variant,Sunroof supplier / A,van,Glass Works", ROOF),
        ("id,variant / A,Caravan", VANS),
        ("id,variant,colour,seats / A,van,red,black", PURGE),
        ("id,variant,Plant / A,van,1000", LATENESS),
    ],
)
def test_a_rule_for_what_is_not_ordered_today_stays_quiet(text, line):
    assert export(text, line).warnings == []


@pytest.mark.parametrize("kind", ["orders.submit", "orders.amend"])
@pytest.mark.parametrize(
    ("order", "line", "place", "warning"),
    [
        ({"attributes": {"roof": "sunroof"}}, ROOF, "attributes.roof", "send it under 'options'"),
        ({"attributes": {"sunroof": "yes"}}, ROOF, "attributes.sunroof", "send it under 'options'"),
        ({"options": ["sunroof hitch"]}, ROOF, "options", "each option as an entry of its own"),
        ({"attributes": {"body": "Van"}}, VANS, "attributes.body", "send it under 'variant'"),
        ({"attributes": {"colour": "Black"}}, PURGE, "attributes.colour", "spelt differently"),
        ({"attributes": {"ship": "2027-03-24"}}, LATENESS, "attributes.ship", "under 'due'"),
    ],
)
def test_the_daemons_reply_warns_likewise(kind, order, line, place, warning):
    body = {"type": kind, "id": "m1", "line": "trim", "orders": [{"id": "A"}, {"id": "B", **order}]}
    first = parse_message(json.dumps(body).encode(), "trim", {"trim": line}).warnings[0]
    assert first.place == f"orders[1].{place}"
    assert warning in first.cause


def test_a_key_is_suggested_only_when_it_is_near():
    known = ["name", "variant", "option", "priority"]
    assert "nearest" not in unknown("weight", known, "key")
    assert unknown("varient", known, "key").endswith("the nearest known one is 'variant'")
