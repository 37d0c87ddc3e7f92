"""Record this release's database: `python -m tests.storage.releases.dump`, once per release."""

import sqlite3
from contextlib import closing
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.shop import SUNROOF, Shop, plain, sunroofs


def fill(shop):
    """Leave something in every table and an order in every state."""
    shop.lay(*sunroofs("007", due="2026-12-22", priority=1))
    shop.lay(*plain("Zoë", quantity=2, attributes={"color": "red"}, due="2026-12-22T06:00+01:00"))
    shop.accept("line.capacity", rule=SUNROOF["name"], at_most=1, of=3, from_slot=4, to_slot=20)
    shop.lay(*plain("held", "cancelled"))
    shop.progress(1)
    shop.accept("orders.hold", orders=["held"])
    shop.accept("orders.cancel", orders=["cancelled"])
    shop.settle()
    shop.submit(sunroofs("open"))
    shop.submit(plain("rush"), rush=True)
    shop.deliver(b"\xff not JSON")


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        filled = Shop(f"sqlite:///{folder}/release.db", frozen=1)
        fill(filled)
        filled.close()
        with closing(sqlite3.connect(f"{folder}/release.db")) as connection:
            statements = list(connection.iterdump())
    with Path(__file__).with_name(f"{version('taktline')}.sql").open("x", encoding="utf-8") as file:
        file.write("\n".join(statements) + "\n")
