import json
import tracemalloc
from datetime import date

import pytest

from daemon import limits
from daemon.config import LineConfig
from daemon.messages import Order, OrdersSubmit, Parsed, Refused, parse_message
from daemon.messages.batches import batches

ROOF = {"name": "roof", "option": "Sunroof", "at_most": 1, "of": 2}
LINES = {
    "trim": LineConfig(rules=[ROOF]),
    "strict": LineConfig(options=["sunroof", "Anhänger"], rules=[ROOF]),
}


def body_of(**fields):
    message = {"type": "orders.submit", "id": "m-1", "line": "trim", "orders": [{"id": "A"}]}
    return json.dumps(message | fields).encode()


def with_order(**fields):
    return body_of(orders=[{"id": "A"}, {"id": "B"} | fields])


def parse(body, line="trim"):
    return parse_message(body, line, LINES)


def test_an_order_needs_only_its_id():
    assert parse(body_of()) == Parsed(
        OrdersSubmit(id="m-1", line="trim", orders=[Order(id="A")]), []
    )


def test_a_message_as_dotnet_writes_it_is_accepted():
    body = (
        '\ufeff{"Type":"Orders.Submit","Id":12,"Line":"trim","Flush":true,"Orders":[{"Id":9,'
        '"Options":null,"Quantity":3.0,"Due":"2027-01-05T14:00:00.1234567+02:00",'
        '"Attributes":{"Color":7,"Left":true,"Trim":null,"Note":" "}}]}'
    )
    message = parse(body.encode()).message
    (order,) = message.orders
    assert (message.id, message.flush, order.id, order.quantity) == ("12", True, "9", 3)
    assert order.due.isoformat() == "2027-01-05T14:00:00.123456+02:00"
    assert (order.options, order.attributes) == ((), {"color": "7", "left": "true"})


def test_keys_match_in_camel_case():
    body = b'{"type":"line.capacity","id":"c","line":"trim","rule":"roof","atMost":1,"of":4,'
    message = parse(body + b'"FromSlot":"10","to-slot":20}').message
    assert (message.at_most, message.from_slot, message.to_slot) == (1, 10, 20)


@pytest.mark.parametrize("due", ["2027-03-24", "24.03.2027", "24 Mar 2027", 20270324])
def test_a_date_that_can_mean_only_one_day_is_accepted(due):
    assert parse(with_order(due=due)).message.orders[1].due == date(2027, 3, 24)


BAD = {
    "body: is empty": b"",
    "body, line 1, column 1: not valid JSON": b"<orders/>",
    "body: is encoded in UTF-16": body_of().decode().encode("utf-16"),
    "body, line 1: byte 0xE9 is not valid UTF-8": body_of().replace(b"A", b"\xe9"),
    "body: must be a JSON object": b"[1]",
    "body: is nested deeper": b"[" * 100_000,
    "body: the key 'id' appears twice": b'{"id": 1, "id": 2}',
    "body: holds a number with too many digits": b'{"id": ' + b"9" * 100_000 + b"}",
    "the limit is 8,388,608": b" " * (limits.MESSAGE_BYTES + 1),
    "type: is missing": b"{}",
    "type: unknown type 'order.submit'; the nearest known one is 'orders.submit'": body_of(
        type="order.submit"
    ),
    "line: unknown line 'trimm'; the nearest known one is 'trim'": body_of(line="trimm"),
    "routing key: must be the message's line, 'strict', not 'trim'": body_of(line="strict"),
    "id: is missing": body_of(id=None),
    "id: must not be empty": body_of(id=" "),
    "orders: is missing": body_of(orders=None),
    "orders: must be a list, not an object": body_of(orders={"id": "A"}),
    "orders[0]: must be an object": body_of(orders=["A"]),
    "orders[1].id: 'A' is also the id of orders[0]": with_order(id="A"),
    "orders[1].id: contains NUL": with_order(id="B\0"),
    "orders[1].id: must be text, not true": with_order(id=True),
    "orders[1].variant: contains a lone surrogate": with_order(variant="\ud800"),
    "orders[1].variant: has 201 characters": with_order(variant="x" * 201),
    "orders[1].attributes.a\\x00: the name contains NUL": with_order(attributes={"a\0": 1}),
    "orders[1].attributes.a: must be text, not nan": with_order(attributes={"a": float("nan")}),
    "orders[1].quantity: must be a whole number, not nan": with_order(quantity=float("nan")),
    "orders[1].quantity: must be a whole number, not true": with_order(quantity=True),
    "orders[1].quantity: must be a whole number, not '2.000'": with_order(quantity="2.000"),
    "orders[1].quantity: must be at least 1, not -3": with_order(quantity=-3),
    "orders[1].quantity: must be at most 100,000": with_order(quantity=10**12),
    "orders[1].quantity: 1E+300 is far too large": with_order(quantity=1e300),
    "orders[1].quantitiy: unknown key 'quantitiy'; the nearest": with_order(quantitiy=2),
    "orders[1].quantity: is given twice": with_order(quantity=1, Quantity=2),
    "orders[1].options: must be a list, not 'sunroof'": with_order(options="sunroof"),
    "orders[1].options: has 201 entries": with_order(options=["a"] * 201),
    "orders[1].due: '03/04/2027' may be 3 April 2027 or 4 March": with_order(due="03/04/2027"),
    "orders: 100,001 units": with_order(quantity=limits.UNITS),
    "orders: has 10,001 entries": body_of(orders=[{}] * (limits.ORDERS + 1)),
    "flush: must be true or false": body_of(flush="later"),
    "orders: must not be empty": body_of(type="orders.cancel", orders=[]),
    "slot: must be at least 0": body_of(type="line.progress", slot=-1),
    "to_slot: 4 lies before from_slot": body_of(
        type="line.capacity", rule="roof", at_most=1, of=2, from_slot=5, to_slot=4
    ),
}


@pytest.mark.parametrize(("cause", "body"), BAD.items(), ids=list(BAD))
def test_a_bad_message_is_refused_with_place_and_cause(cause, body):
    (error,) = parse(body).errors
    assert cause in str(error)


def test_a_refusal_names_the_message_if_its_id_can_be_stored():
    assert parse(with_order(quantity=0)).message_id == "m-1"
    assert parse(body_of(id="m\0")).message_id is None


def test_a_refusal_lists_several_bad_orders_but_not_all():
    errors = parse(body_of(orders=[{"id": number, "quantity": 0} for number in range(500)])).errors
    assert [error.place for error in errors] == [f"orders[{n}].quantity" for n in range(20)]


@pytest.mark.parametrize("filler", [b"[],", b"{},", b"1.5,", b'"ab",', b"[", b'"\\"', b"[1],x"])
def test_a_message_full_of_tiny_values_takes_little_memory(filler):
    body = b'{"orders":[' + filler * (limits.MESSAGE_BYTES // len(filler) - 20) + b"1]}"
    tracemalloc.start()
    try:
        assert isinstance(parse(body), Refused)
        assert tracemalloc.get_traced_memory()[1] < 4 * len(body)
    finally:
        tracemalloc.stop()


def test_options_match_whatever_their_case_spaces_or_unicode_form():
    orders = [{"id": "A", "options": [" SUNROOF ", "sunroof", "anha\u0308nger", ""]}]
    parsed = parse(body_of(line="strict", orders=orders), "strict")
    assert parsed.message.orders[0].options == ("sunroof", "anhänger")


def test_an_option_that_no_rule_reads_is_named_once_in_the_warnings():
    orders = [{"id": number, "options": ["sunrof", "Sunroof"]} for number in range(3)]
    assert list(map(str, parse(body_of(orders=orders)).warnings)) == [
        "orders[0].options: no rule reads option 'sunrof'; is it 'sunroof'?"
    ]


def test_a_misspelt_option_is_named_first_among_many_unread_ones():
    warnings = parse(with_order(options=[*map(str, range(100)), "sunrof"])).warnings
    assert "'sunrof'" in warnings[0].cause
    assert all(f"'{number}'" in str(warnings) for number in range(100))


def test_an_option_outside_the_lines_list_rejects_the_message():
    body = body_of(line="strict", orders=[{"id": "A", "options": ["sunrof"]}])
    assert list(map(str, parse(body, "strict").errors)) == [
        "orders[0].options: unknown option 'sunrof'; the nearest known one is 'sunroof'"
    ]


def test_words_that_just_miss_a_rule_are_warned_of():
    rules = [
        {"name": "few", "variant": "QV", "at_most": 1, "of": 5},
        {"name": "paint", "kind": "changeover", "by": "color", "priority": 1},
    ]
    body = with_order(variant="qv", attributes={"colour": "red"})
    first, second = parse_message(body, "trim", {"trim": LineConfig(rules=rules)}).warnings
    assert str(first).startswith("orders[1].variant: 'qv' and 'QV'")
    assert "attribute 'color', but no order has it; is it 'colour'?" in second.cause


def test_a_key_of_the_senders_own_is_ignored_with_a_warning():
    parsed = parse(body_of(sentAt="noon", orders=[{"id": "A", "customer": "B"}]))
    assert [warning.place for warning in parsed.warnings] == ["sentAt", "orders[].customer"]


def test_the_digest_follows_the_content_and_not_its_spelling():
    respelt = b'{"Orders": [{"quantity": 1.0, "ID": "A"}], "line": "trim", "id": "m-1",'
    digest = parse(body_of()).message.digest()
    assert parse(respelt + b'"type": "orders.submit"}').message.digest() == digest
    assert parse(body_of(flush=True)).message.digest() != digest
    assert parse(body_of(type="orders.amend")).message.digest() != digest


@pytest.mark.parametrize(
    ("count", "fields"),
    [
        (limits.ORDERS + 1, {}),
        (3, {"quantity": limits.UNITS // 2}),
        (1100, {"options": tuple(map(str, range(200)))}),
        (450, {"attributes": {str(number): "x" * 200 for number in range(100)}}),
    ],
    ids=["orders", "units", "values", "bytes"],
)
def test_every_batch_keeps_within_the_limits_of_a_message(count, fields):
    model = Order(id="A", **fields)
    orders = [model.model_copy(update={"id": str(number)}) for number in range(count)]
    first, second = batches(orders)
    assert first + second == orders
    assert isinstance(parse(OrdersSubmit(id="m", line="trim", orders=first).to_bytes()), Parsed)
