import json
import re
import tomllib
import warnings
from pathlib import Path

import pytest
from jsonschema import Draft7Validator, Draft202012Validator

from daemon.config import Config, LineConfig
from daemon.files import Workload
from daemon.messages import INCOMING, OUTGOING, Order, Parsed, parse_message
from daemon.messages.publishing import sequence_published, slots_of
from daemon.schemas import documents
from solver import Solution

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "docs" / "schemas"


def stored(name):
    return json.loads((FOLDER / name).read_text())


def validator(name):
    return Draft202012Validator(stored(f"{name}.schema.json"))


def blocks(page, language):
    found = re.findall(f"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    assert found
    return found


def test_the_stored_documents_are_current():
    on_disk = {path.name: json.loads(path.read_text()) for path in FOLDER.iterdir()}
    current = {name: json.loads(text) for name, text in documents().items()}
    assert on_disk == current, "run: python -m daemon.schemas docs/schemas"


@pytest.mark.parametrize("name", [*INCOMING, *OUTGOING, "config"])
def test_each_schema_is_valid_and_can_refuse(name):
    Draft202012Validator.check_schema(stored(f"{name}.schema.json"))
    assert not validator(name).is_valid({"type": "other", "id": "1", "line": "a"})


def test_the_asyncapi_document_is_valid_and_complete():
    with warnings.catch_warnings(action="ignore"):
        from asyncapi3 import AsyncAPI3
    document = stored("asyncapi.json")
    AsyncAPI3.model_validate(document)
    for schema in document["components"]["schemas"].values():
        Draft7Validator.check_schema(schema)
    for reference in re.findall(r'"\$ref": "#/(.*?)"', json.dumps(document)):
        target = document
        for step in reference.split("/"):
            target = target[step]
    names = {message["name"] for message in document["components"]["messages"].values()}
    assert names == {*INCOMING, *OUTGOING}


def test_a_published_sequence_says_why_it_is_as_it_is_and_fits_its_schema():
    rules = [
        {"name": "roof", "option": "roof", "at_most": 1, "of": 2},
        {"name": "paint", "kind": "changeover", "by": "color", "priority": 1},
    ]
    orders = [
        Order(id=color, options=["Roof"], attributes={"color": color}) for color in ("red", "blue")
    ]
    problem = Workload(orders, LineConfig(rules=rules)).problem(first_slot=11)
    solution = Solution((0, None, 1), "feasible", 2.5, 0.0, 1, 0.1)
    published = sequence_published(
        problem, solution, slots_of(orders, solution.slots, 11), line="a"
    )
    message = json.loads(published.to_bytes())
    validator("sequence.published").validate(message)
    assert (message["first_slot"], message["slots"][1]) == (11, {"slot": 12, "order": None})
    assert message["violations"] == [{"rule": "paint", "priority": 1, "amount": 1, "slots": [13]}]
    (cause,) = message["idle_causes"]
    assert [cause[key] for key in ("rule", "demand", "capacity", "slots")] == ["roof", 2, 1, [12]]


def test_the_manuals_messages_fit_their_schemas_and_are_accepted():
    for block in blocks("messages.md", "json"):
        message = json.loads(block)
        validator(message["type"]).validate(message)
        if message["type"] in INCOMING:
            line = message["line"]
            assert isinstance(parse_message(block.encode(), line, {line: LineConfig()}), Parsed)


def test_the_shipped_and_documented_configurations_fit_the_schema_and_the_model():
    shipped = [
        path.read_text() for path in (*ROOT.glob("deploy/*.toml"), *ROOT.glob("examples/**/*.toml"))
    ]
    for text in (*shipped, *blocks("configuration.md", "toml"), *blocks("files.md", "toml")):
        # Editors check a TOML date as the text that it is written in.
        validator("config").validate(json.loads(json.dumps(tomllib.loads(text), default=str)))
        Config.model_validate(tomllib.loads(text))


def test_the_configurations_schema_refuses_a_misspelt_key_in_a_rule():
    rule = {"name": "roof", "option": "roof", "atmost": 1, "of": 2}
    assert not validator("config").is_valid({"lines": {"a": {"rules": [rule]}}})
