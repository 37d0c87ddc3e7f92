import json
import subprocess
import sys

import pytest

from daemon.logs import redact

PROGRAM = """
import logging, structlog, sys
from daemon.logs import configure_logging
configure_logging(as_json=sys.argv[1] == "json")
url = "amqp://plant:hunter2@broker/%2F"
try:
    raise ValueError(url)
except ValueError:
    structlog.get_logger().exception("ours", nested={"urls": [url]}, order="\\x1b[2J\\n")
logging.getLogger("library").warning("cannot reach %s", url)
"""


def logged(form, **streams):
    command = [sys.executable, "-c", PROGRAM, form]
    return subprocess.run(command, text=True, check=True, **streams).stderr


@pytest.mark.parametrize(
    "text",
    [
        "amqp://plant:hunter2@broker/%2F",
        "amqps://plant:hun@ter2/x@broker",
        "postgresql+psycopg://db/plant?sslmode=require&password=hunter2",
        "host=db password=hunter2 user=plant",
    ],
)
def test_a_password_is_masked_wherever_a_url_holds_it(text):
    assert "ter2" not in redact(text)
    assert "plant" in redact(text)


def test_our_events_and_those_of_libraries_are_json_lines_without_passwords():
    text = logged("json", stderr=subprocess.PIPE)

    ours, theirs = map(json.loads, text.splitlines())
    assert ours["nested"] == {"urls": ["amqp://plant:***@broker/%2F"]}
    assert theirs["level"] == "warning"
    assert "hunter2" not in text


def test_a_terminal_gets_neither_passwords_nor_a_senders_escape_codes():
    text = logged("text", stderr=subprocess.PIPE)

    assert "ValueError: amqp://plant:***@broker" in text
    assert "hunter2" not in text
    assert "\x1b" not in text
