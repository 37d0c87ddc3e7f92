"""A plant around real daemons: it configures them, sends orders, and checks what comes back."""

import itertools
import json
import random
import subprocess
from collections import Counter, defaultdict

from sqlalchemy import create_engine, text

from daemon.broker.connection import Link
from daemon.broker.topology import Topology
from daemon.config import load_config
from tests.support.daemon_process import ROOT, TAKTLINE, DaemonProcess
from tests.support.waiting import eventually
from tests.support.wire import Wire

RULES = [
    {"name": "roof station", "option": "sunroof", "at_most": 1, "of": 2},
    {"name": "hitch station", "option": "hitch", "at_most": 2, "of": 5},
]
LINE = {"horizon": 20, "max_wait_seconds": 3600, "solve_seconds": 0.2, "rules": RULES}


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f'"{key}" = {toml(item)}' for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value)


class Plant:
    """Use it in a `with` block. `settings` is the configuration; `configure` writes it."""

    def __init__(self, folder, broker_url, database_url, prefix, lines=None):
        self.config = folder / "taktline.toml"
        self.settings = {
            "broker": {"url": broker_url, "prefix": prefix},
            "database": {"url": database_url},
            "lines": lines or {"trim": dict(LINE)},
        }
        self.names = Topology(prefix)
        self.wire = Wire(broker_url)
        self.database = create_engine(database_url, pool_pre_ping=True)
        self.daemons = []
        self.expected = defaultdict(Counter)
        """By line, the (order, unit) pairs that have to be built."""
        self._received = defaultdict(list)
        self._lines_ever = set()
        self._numbers = itertools.count(1)
        self._random = random.Random(0)
        self.configure()

    def configure(self):
        self._lines_ever |= set(self.settings["lines"])
        self.config.write_text("".join(f"{k} = {toml(v)}\n" for k, v in self.settings.items()))

    def launch(self, **options):
        self.daemons.append(DaemonProcess(self.config, **options))
        return self.daemons[-1]

    def start(self, **options):
        return self.launch(**options).wait_until_ready()

    def link(self):
        return Link(load_config(self.config).broker, "test")

    def command(self, *arguments):
        command = [*TAKTLINE, *arguments, "--config", str(self.config)]
        return subprocess.run(command, capture_output=True, text=True, cwd=ROOT, timeout=120)

    def send(self, line, kind, properties=None, **fields):
        """Publish a message with a confirm, and return its id."""
        message = {"type": kind, "id": f"m{next(self._numbers)}", "line": line, **fields}
        self.wire.publish(self.names.inbound, line, json.dumps(message), **(properties or {}))
        return message["id"]

    def orders(self, count, options=("sunroof", "hitch")):
        return [
            {
                "id": f"o{next(self._numbers)}",
                "variant": self._random.choice(["sedan", "estate", "coupe"]),
                "options": [option for option in options if self._random.random() < 0.3],
            }
            for _ in range(count)
        ]

    def submit(self, line="trim", count=8, flush=True, orders=None, **fields):
        """Send orders that `check` will then expect in the line's sequence."""
        orders = orders or self.orders(count)
        self.expected[line].update(
            (order["id"], unit + 1) for order in orders for unit in range(order.get("quantity", 1))
        )
        return self.send(line, "orders.submit", orders=orders, flush=flush, **fields)

    def received(self, queue):
        """Every message that the queue has delivered so far, repeats included."""
        box = self._received[queue]
        self.wire.listen(queue, lambda sent, body: box.append((sent, body, json.loads(body))))
        return [message for _, _, message in list(box)]

    def events(self, kind, **fields):
        wanted = {"type": kind, **fields}.items()
        return [event for event in self.received(self.names.events) if wanted <= event.items()]

    def event(self, kind, **fields):
        return eventually(lambda: self.events(kind, **fields), what=f"{kind} {fields}")[0]

    def revisions(self, line="trim"):
        return self.received(self.names.sequences(line))

    def slots(self, line="trim"):
        """What a line holds that follows the contract's one rule."""
        held, last = [], 0
        for message in self.revisions(line):
            if message["revision"] > last:
                assert message["revision"] == last + 1, f"revision {last + 1} was passed over"
                last = message["revision"]
                held[message["first_slot"] - 1 :] = message["slots"]
        return held

    def units(self, line="trim"):
        return Counter((slot["order"], slot["unit"]) for slot in self.slots(line) if slot["order"])

    def query(self, statement, **values):
        with self.database.connect() as connection:
            return [tuple(row) for row in connection.execute(text(statement), values)]

    def check(self, *lines, seconds=120):
        """Wait until every expected unit is planned, then assert all that Taktline promises."""
        for line in lines or self.settings["lines"]:
            self._check_line(line, seconds)
        bodies = {}
        for properties, body, message in itertools.chain(*list(self._received.values())):
            assert properties.message_id == message["id"]
            assert bodies.setdefault(message["id"], body) == body, "a redelivery differs"

    def _check_line(self, line, seconds):
        def stored():
            columns = "SELECT slot, order_id, unit FROM current_sequence"
            return self.query(f"{columns} WHERE line = :line ORDER BY slot", line=line)

        def held():
            return [(slot["slot"], slot["order"], slot.get("unit")) for slot in self.slots(line)]

        expected = self.expected[line]
        eventually(lambda: self.units(line).keys() == expected.keys(), seconds, f"{line}'s units")
        eventually(lambda: held() == stored(), seconds, "the line's copy to equal the database's")
        assert self.units(line) == expected, "a unit is built twice"
        slots = self.slots(line)
        assert [slot["slot"] for slot in slots] == list(range(1, len(slots) + 1))
        for rule in self.settings["lines"][line].get("rules", []):
            if rule.keys() == {"name", "option", "at_most", "of"}:
                uses = [rule["option"] in slot.get("options", ()) for slot in slots]
                loads = (sum(uses[start : start + rule["of"]]) for start in range(len(uses)))
                assert max(loads, default=0) <= rule["at_most"], f"{rule['name']} is broken"

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        for daemon in self.daemons:
            daemon.kill()
        self.database.dispose()
        self.wire.delete(self.names.queues(self._lines_ever), self.names.exchanges)
        self.wire.close()

    def print_logs(self):
        for daemon in self.daemons:
            print(f"--- daemon {daemon.pid}\n{''.join(daemon.log[-60:])}")
