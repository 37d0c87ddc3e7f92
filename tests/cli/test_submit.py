import json

from tests.support.cli import taktline

MESSAGE = {"type": "orders.submit", "id": "m", "line": "paint", "orders": [{"id": "07"}]}


def test_a_saved_message_for_another_line_is_not_sent_unasked(plant):
    (plant / "message.json").write_text(json.dumps(MESSAGE))
    outcome = taktline("submit", "message.json", "--config", "plant.toml")
    assert (outcome.code, "is meant for line 'paint'" in outcome.err) == (2, True)
