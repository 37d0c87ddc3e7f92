"""A line to play a shift on: behind the real daemon and broker, or planned in this process."""

import itertools
import json
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from daemon import planning
from daemon.broker.client import Client
from daemon.config import load_config
from migrations import open_database
from storage import lines
from storage.status import line_status
from tests.support.service import Plant
from tests.support.shop import Shop

NAME = "assembly"
_POLL_SECONDS = 0.04
_PATIENCE_SECONDS = 600


class LineInProcess:
    """A work limit stands in for the time limits, so that a replay repeats exactly."""

    def __init__(self, shop: Shop, work_limit: float) -> None:
        self.config, self._shop, self._work_limit = shop.config, shop, work_limit
        self.send = shop.send

    def settle(self) -> list[dict]:
        """Let all that is due be planned, and return the line's copy of its sequence."""
        shop = self._shop
        planning.settle(shop.database, shop.line, shop.config, shop.now, self._work_limit)
        shop.relay()
        return shop.held

    def events(self, kind: str) -> list[dict]:
        return self._shop.told(kind)

    def open_units(self) -> int:
        return line_status(self._shop.database, self._shop.line).open_units


class LineOverBroker:
    """The database is read only to learn when the daemon has come to rest."""

    def __init__(self, plant: Plant, client: Client, database) -> None:
        self.config = load_config(plant.config).lines[NAME]
        self._plant, self._client, self._database = plant, client, database
        self._ids = itertools.count(1)
        self.events = plant.events
        plant.events("rule.broken")

    def send(self, kind: str, **fields) -> dict:
        message = {"type": kind, "id": f"m{next(self._ids)}", "line": NAME, **fields}
        return self._client.send(json.dumps(message).encode())

    def settle(self) -> list[dict]:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not self._is_at_rest():
            if time.monotonic() > deadline:
                raise SystemExit(f"planning did not come to rest in {_PATIENCE_SECONDS} s")
            time.sleep(_POLL_SECONDS)
        return self._plant.slots(NAME)

    def open_units(self) -> int:
        return line_status(self._database, NAME).open_units

    def _is_at_rest(self) -> bool:
        status = line_status(self._database, NAME)
        received = self._plant.revisions(NAME)
        if status.pending_changes or status.unsent:
            return False
        if status.revision != (received[-1]["revision"] if received else 0):
            return False
        if planning.next_horizon(self._database, NAME, self.config, datetime.now(UTC)):
            # Asking is not free, and a horizon takes a while.
            time.sleep(self.config.solve_seconds / 5)
            return False
        with self._database.read() as connection:
            return lines.read(connection, NAME).revision == status.revision


@contextmanager
def new_line(settings: dict, broker_url: str | None) -> Iterator[LineInProcess | LineOverBroker]:
    """With no broker, `repair_seconds` is the work limit of every search."""
    with tempfile.TemporaryDirectory() as folder:
        url = f"sqlite:///{folder}/taktline.db"
        if broker_url is None:
            shop = Shop(url, NAME, **settings)
            try:
                yield LineInProcess(shop, shop.config.repair_seconds)
            finally:
                shop.close()
            return
        with Plant(Path(folder), broker_url, url, uuid.uuid4().hex, {NAME: settings}) as plant:
            plant.start()
            broker = load_config(plant.config).broker
            with Client(broker, NAME) as client, open_database(url) as database:
                yield LineOverBroker(plant, client, database)
