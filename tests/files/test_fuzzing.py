"""Whatever is done to a good input, a reader gives a result or a clean refusal."""

import io
import json
import os
import random
import zipfile

import pytest

from daemon.config import load_config
from daemon.errors import InputError
from daemon.files import read_workload
from daemon.messages import Parsed, parse_message
from tests.files.samples import LINE, ORDERS, ROADEF, read, text_of, workbook_of, write_folder

ROUNDS = int(os.environ.get("TAKTLINE_TEST_FUZZ_ROUNDS", "200"))
SPLINTERS = [
    *(b"", b"\0", b"\xff", b"\xe4", b"\x1b[2J", b"\r", b"\n", b'"', b"'", b",", b";", b"\t", b"|"),
    *(b"[", b"]", b"{", b"}", b"=", b"#", b"-", b".", b":", b"/", b"\\", b"\\ud800", b"\\u0000"),
    *(b"0", b"9" * 30, b"9" * 5000, b"1e999", b"nan", b"null", b"true", b"[]", b"{}", b"slot"),
    *(b"\xc2\xb2", b"\xd9\xa3", b"\xef\xbb\xbf", b"sep=", b"x" * 300),
]
VALUES = [
    *(None, True, 0, -1, 2**70, 10**400, 1.5, 1e300, float("nan"), "", " ", "\0", "\ud800", "²"),
    *("x" * 300, "9999-12-30T23:59:59-23:00", "1/2/3", [], {}, [None], [[]], {"": {}}, {"a": []}),
]
RECORDS = [order.model_dump(mode="json") for order in ORDERS]
MESSAGES = [
    {"type": "orders.submit", "id": "m", "line": "a", "flush": True, "orders": RECORDS},
    {"type": "orders.hold", "id": "m", "line": "a", "orders": ["1", "2"]},
    {"type": "line.progress", "id": "m", "line": "a", "slot": 4},
    {"type": "line.capacity", "id": "m", "line": "a", "rule": "roof", "at_most": 1, "of": 3}
    | {"from_slot": 1, "to_slot": 9},
]
TOML = b"""
[broker]
url = "amqp://user:hunter2@host:5672/%2F"
[database]
url = "postgresql://user:hunter2@host/name"
[files]
encoding = "cp1250"
columns = { id = "No" }
[lines.a]
horizon = 40
solve_seconds = 1.5
timezone = "Europe/Berlin"
options = ["roof"]
shifts = [{ start = "06:00", end = 14:00:00, days = ["mon"] }]
rules = [
    { name = "r", option = "roof", at_most = 1, of = 2 },
    { name = "c", kind = "changeover", by = "paint", priority = 1, costs = { a = { b = 2 } } },
]
"""


def damaged(content, chance):
    for _ in range(chance.randint(1, 3)):
        start = chance.randrange(len(content) + 1)
        end = start + chance.choice([0, 0, 1, 1, 2, 4, 10])
        content = content[:start] + chance.choice(SPLINTERS) + content[end:]
    return content


def reshaped(value, chance):
    """The same JSON with one value somewhere in it replaced."""
    if not (isinstance(value, dict | list) and value) or chance.random() < 0.1:
        return chance.choice(VALUES)
    copy = value.copy()
    key = chance.choice(list(copy) if isinstance(copy, dict) else range(len(copy)))
    copy[key] = reshaped(copy[key], chance)
    return copy


def damaged_json(value, chance):
    if chance.random() < 0.5:
        return damaged(json.dumps(value).encode(), chance)
    return json.dumps(reshaped(value, chance)).encode()


def damaged_workbook(content, chance):
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(result, "w") as new:
        victim = chance.choice(["sheet1", "sheet1", "sharedStrings", "workbook"])
        for name in old.namelist():
            new.writestr(
                name, damaged(old.read(name), chance) if victim in name else old.read(name)
            )
    return result.getvalue()


def check_outcomes(attempt, rounds=ROUNDS):
    refusals = {}
    for seed in range(rounds):
        try:
            attempt(random.Random(seed))
        except InputError as error:
            refusals[seed] = list(map(str, error.faults))
    assert 0 < len(refusals) < rounds
    for seed, texts in refusals.items():
        assert texts, seed
        assert all(text.isprintable() and 0 < len(text) < 1000 for text in texts), seed
        assert "hunter2" not in str(texts), seed


@pytest.mark.parametrize(
    "content",
    [
        text_of().encode(),
        "id;slot;Glasdach;due;prio\nä;1;x;3/24/27 2:00 PM;1.200\nb;3;;4 Mar 2027;2-".encode(
            "cp1252"
        ),
        b"5 2 2\n1 2\n2 3\n0 3 1 0\n1 2 0 1\n",
    ],
    ids=["csv", "sequence", "csplib"],
)
def test_text_files(content):
    check_outcomes(lambda chance: read(damaged(content, chance)).problem())


def test_json_files():
    check_outcomes(lambda chance: read(damaged_json(MESSAGES[0], chance)).problem())


def test_workbooks():
    content = workbook_of()
    check_outcomes(lambda chance: read(damaged_workbook(content, chance)).problem(), ROUNDS // 3)


def test_roadef_folders(tmp_path):
    def attempt(chance):
        path = write_folder(tmp_path, ROADEF) / chance.choice(list(ROADEF))
        path.write_bytes(damaged(path.read_bytes(), chance))
        read_workload(tmp_path, challenge=True).problem()

    check_outcomes(attempt)


def test_configuration_files(tmp_path):
    def attempt(chance):
        (tmp_path / "a.toml").write_bytes(damaged(TOML, chance))
        load_config(tmp_path / "a.toml")

    check_outcomes(attempt, ROUNDS * 2)


def test_messages():
    def attempt(chance):
        body = damaged_json(chance.choice(MESSAGES[:1] * 3 + MESSAGES), chance)
        outcome = parse_message(body, "a", {"a": LINE})
        if not isinstance(outcome, Parsed):
            assert b"\0" not in f"{outcome.message_id}{outcome.type}".encode()
            raise InputError(*outcome.errors)
        again = parse_message(outcome.message.to_bytes(), "a", {"a": LINE})
        assert again.message.digest() == outcome.message.digest()

    check_outcomes(attempt, ROUNDS * 4)
