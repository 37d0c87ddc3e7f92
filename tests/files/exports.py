"""Small exports, written on one line, and what comes of them."""

import re
import shlex

from daemon.config import FilesConfig, LineConfig
from daemon.files.reading import read_content


def line_with(*rules):
    named = [{"name": f"rule {number}", **rule} for number, rule in enumerate(rules, 1)]
    return LineConfig(rules=named, cycle_seconds=60)


def apart(**selector):
    return line_with({**selector, "at_most": 1, "of": 3})


ROOF = apart(option="sunroof")
VANS = apart(variant="Van")
LATENESS = line_with({"kind": "lateness"})
PURGE = line_with(
    {"kind": "changeover", "by": "colour", "costs": {"black": {"white": 5}}, "priority": 1}
)


def export(text, line=None, flags=""):
    """A slash between spaces ends a row."""
    given = shlex.split(flags)
    pairs = list(zip(given[::2], given[1::2], strict=True))
    values = dict(pairs)
    settings = FilesConfig().with_flags(
        None,
        None,
        None,
        [value for name, value in pairs if name == "--column"],
        values.get("--decimal"),
        [value for name, value in pairs if name == "--where"],
        values.get("--most-urgent"),
        values.get("--option-separator"),
    )
    content = text if isinstance(text, bytes) else (text.replace(" / ", "\n") + "\n").encode()
    return read_content(content, line, settings)


def advised(text):
    """The first flag that a warning or an error gives, as it would be pasted."""
    return re.search(r"--(column|where) '[^']*'", str(text))[0]


def quantities(workload):
    return {order.id: order.quantity for order in workload.orders}


def options(workload):
    return {order.id: set(order.options) for order in workload.orders}
