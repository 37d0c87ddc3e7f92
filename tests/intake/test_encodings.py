"""PostgreSQL databases that are not in UTF8."""

import json
from contextlib import closing, contextmanager

import pytest

from tests.support.cli import taktline
from tests.support.postgres import fresh_database
from tests.support.shop import Shop

HITCH = {"name": "Anhängerkupplung", "option": "Anhängerkupplung", "at_most": 1, "of": 2}


@contextmanager
def shop_in(encoding, server_url):
    with fresh_database(server_url, encoding) as url, closing(Shop(url, rules=[HITCH])) as shop:
        yield shop


def orders(text, count):
    details = {"variant": text, "options": [text], "attributes": {text: text}}
    return [{"id": f"{text} {count}.{number}", **details} for number in range(count)]


@pytest.mark.parametrize(
    ("encoding", "text"), [("SQL_ASCII", "Łódź 😀"), ("LATIN1", "Anhängerkupplung")]
)
def test_letters_that_the_database_can_store_come_back_whole(postgres_server_url, encoding, text):
    with shop_in(encoding, postgres_server_url) as shop:
        # Few rows are inserted, and many are copied.
        for count in (1, 20):
            shop.submit(orders(text, count), id=f"{text} {count}", flush=True)
            shop.settle()
        shop.accept("orders.amend", orders=orders(text, 1))
        shop.accept("orders.hold", orders=[f"{text} 20.0"])
        shop.settle()

        assert len(set(shop.sequence) - {"-"}) == 20
        stored = shop.sql("SELECT DISTINCT options, attributes FROM order_status")
        assert stored == [([text], {text.lower(): text})]


def test_a_letter_that_it_lacks_rejects_the_message_and_names_the_place(postgres_server_url):
    with shop_in("LATIN1", postgres_server_url) as shop:
        for order, place in (
            ({"id": "łódź"}, "id"),
            ({"id": "A", "options": ["ä", "łódź"]}, "options[1]"),
            ({"id": "A", "attributes": {"plant": "łódź"}}, "attributes.plant"),
            ({"id": "A", "attributes": {"łódź": "yes"}}, "attributes"),
        ):
            assert shop.reject("orders.submit", orders=[order]) == (
                f"orders[0].{place}: the database is in LATIN1, which lacks the letter 'ł'"
            )
        assert shop.reject("orders.hold", orders=["łódź"]).startswith("orders[0]: the database")
        assert shop.reject("line.progress", id="łódź", slot=0).startswith("id: the database")
        assert shop.reject("łódź").startswith("type: ")
        (receipt,) = shop.deliver(shop.body("line.progress", slot=0), correlation_id="łódź")
        assert json.loads(receipt.reply)["type"] == "message.accepted"
        assert shop.statuses == {}


@pytest.mark.parametrize(("encoding", "code"), [("LATIN1", 1), ("SQL_ASCII", 0)])
def test_config_check_names_an_encoding_that_lacks_letters(
    postgres_server_url, broker_url, tmp_path, encoding, code
):
    with fresh_database(postgres_server_url, encoding) as url:
        text = f'broker.url = "{broker_url}"\ndatabase.url = "{url}"\n[lines.trim]'
        (tmp_path / "plant.toml").write_text(text)
        said = taktline("config", "check", tmp_path / "plant.toml")
    assert (said.code, f"its encoding is {encoding}" in said.out) == (code, bool(code))
