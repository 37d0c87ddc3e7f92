"""The daemon's speed from broker to broker, beside that of the bare broker.

    python -m benchmarks.service [--databases sqlite] [--history 100000] [--horizons 100]

It starts its own RabbitMQ node and PostgreSQL cluster, and makes up its orders. Producer, broker,
daemon, database and consumer all share this machine.
"""

import argparse
import json
import statistics
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from queue import SimpleQueue

from benchmarks.service_history import multiply_history
from daemon.broker.publisher import Letter, Publisher
from daemon.demo.rabbitmq import RabbitNode
from migrations import open_database
from storage import queries
from tests.support.postgres import PostgresCluster, fresh_database
from tests.support.service import LINE, Plant

# No horizon fills, so that only a flush starts a run.
LINES = {"trim": LINE | {"horizon": 50_000, "solve_seconds": 0.05}}
BATCHES, BATCH, SINGLES, FLUSHES, FLUSHED = 30, 1000, 4000, 15, 400


class Bench:
    """A running daemon, and the time at which each of its messages arrives."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.daemon = plant.start()
        self.replies = self._listen(plant.names.events)
        self.sequences = self._listen(plant.names.sequences("trim"))

    def letters(self, count: int, orders: int, flush: bool = False) -> list[Letter]:
        made = []
        for _ in range(count):
            name = uuid.uuid4().hex
            message = {"type": "orders.submit", "id": name, "line": "trim", "flush": flush}
            body = json.dumps(message | {"orders": self.plant.orders(orders)})
            made.append(Letter("trim", body.encode(), name))
        return made

    def rate(self, letters: list[Letter], in_flight: int, bare: bool = False) -> float:
        """Messages a second, until the last reply or, on the bare broker, the last delivery."""
        exchange, arrivals = self.plant.names.inbound, self.replies
        with self.plant.link() as link:
            if bare:
                exchange = f"{self.plant.names.prefix}.bare.{in_flight}"
                link.declare_exchange(exchange, "topic")
                link.declare_queue(exchange, {})
                link.bind(exchange, exchange, "trim")
                arrivals = self._listen(exchange)
            publisher = Publisher(link, exchange)
            started = time.perf_counter()
            for first in range(0, len(letters), in_flight):
                assert not publisher.publish(letters[first : first + in_flight])
            answers = [arrivals.get(timeout=120) for _ in letters]
        assert bare or all(b'"message.accepted"' in body for _, body in answers)
        return len(letters) / (answers[-1][0] - started)

    def flush(self, orders: int) -> float:
        """Seconds from sending orders with a flush to their sequence, less the solver's own."""
        (letter,) = self.letters(1, orders, flush=True)
        started = time.perf_counter()
        self.plant.wire.publish(self.plant.names.inbound, "trim", letter.body)
        self.replies.get(timeout=120)
        arrived, body = self.sequences.get(timeout=120)
        sequence = json.loads(body)
        assert sum(slot["order"] is not None for slot in sequence["slots"]) == orders
        self.last_order = next(slot["order"] for slot in sequence["slots"] if slot["order"])
        return arrived - started - sequence["quality"]["seconds"]

    def look_up(self) -> float:
        seconds = []
        with open_database(self.plant.settings["database"]["url"]) as database:
            for _ in range(200):
                started = time.perf_counter()
                assert queries.find_order(database, self.last_order)
                seconds.append(time.perf_counter() - started)
        return statistics.median(seconds)

    def measure(self) -> tuple[list[float], float, float]:
        """The times of flushes, that of a look-up, and the orders a second in batches."""
        flushes = [self.flush(FLUSHED) for _ in range(FLUSHES + 1)][1:]
        return flushes, self.look_up(), BATCH * self.rate(self.letters(BATCHES, BATCH), BATCHES)

    def footprint(self) -> str:
        """Of the daemon and its solvers together."""
        folders = [Path(f"/proc/{pid}") for pid in (self.daemon.pid, *self.daemon.solvers())]
        pages = sum(int((folder / "statm").read_text().split()[1]) for folder in folders)
        threads, files = (
            sum(len(list((folder / part).iterdir())) for folder in folders)
            for part in ("task", "fd")
        )
        return f"{pages * 4096 / 1e6:.0f} MB, {threads} threads, {files} files"

    def _listen(self, queue: str) -> SimpleQueue[tuple[float, bytes]]:
        box: SimpleQueue[tuple[float, bytes]] = SimpleQueue()
        self.plant.wire.listen(queue, lambda _, body: box.put((time.perf_counter(), body)))
        return box


@contextmanager
def new_plant(node: RabbitNode, cluster: PostgresCluster | None) -> Iterator[Plant]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        url = f"sqlite:///{folder}/taktline.db"
        if cluster:
            url = stack.enter_context(fresh_database(cluster.url))
        yield stack.enter_context(Plant(folder, node.url, url, uuid.uuid4().hex, LINES))


def run(node: RabbitNode, cluster: PostgresCluster | None, history: int, horizons: int) -> dict:
    rows = {}
    with new_plant(node, cluster) as plant:
        bench = Bench(plant)
        flushes, look_up, intake = bench.measure()
        rows[f"intake in batches of {BATCH:,}, orders/s"] = f"{intake:,.0f}"
        planning = statistics.median(flushes)
        what = f"flush of {FLUSHED} orders to sequence, less solve time: median, worst"
        rows[what] = f"{planning:.3f} s, {max(flushes):.3f} s"

    with new_plant(node, cluster) as plant:
        bench = Bench(plant)
        bench.flush(BATCH)
        bench.daemon.wait_for("sequence.sent")
        bench.daemon.stop()
        multiply_history(plant.settings["database"]["url"], history // BATCH - 1)
        bench.daemon = plant.start()
        late_flushes, late_look_up, late_intake = bench.measure()
        what = f"time with {history:,} units of history / without"
        rows[f"{what}: intake"] = f"{intake / late_intake:.2f}"
        rows[f"{what}: planning"] = f"{statistics.median(late_flushes) / planning:.2f}"
        rows[f"{what}: order look-up"] = f"{late_look_up / look_up:.2f}"

    with new_plant(node, cluster) as plant:
        bench = Bench(plant)
        for number in range(1, horizons + 1):
            bench.flush(20)
            if number in (horizons // 10, horizons // 2, horizons):
                rows[f"after {number} horizons"] = bench.footprint()
        for in_flight, count in ((1, SINGLES // 4), (500, SINGLES)):
            bare = bench.rate(bench.letters(count, 1), in_flight, bare=True)
            ours = bench.rate(bench.letters(count, 1), in_flight)
            what = f"one order a message, confirms awaited every {in_flight}: daemon / bare broker"
            rows[what] = f"{ours:,.0f} / {bare:,.0f} = {ours / bare:.2f}"
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    kinds = ["sqlite", "postgresql"]
    parser.add_argument("--databases", nargs="+", choices=kinds, default=kinds)
    parser.add_argument("--history", type=int, default=1_000_000, help="units, 2,000 or more")
    parser.add_argument("--horizons", type=int, default=500)
    options = parser.parse_args()
    with RabbitNode() as node, PostgresCluster() as cluster:
        columns = [
            run(node, cluster if kind == "postgresql" else None, options.history, options.horizons)
            for kind in options.databases
        ]
    print(f"| what | {' | '.join(options.databases)} |")
    print("| --- " * (len(columns) + 1) + "|")
    for what in columns[0]:
        print(f"| {what} | {' | '.join(column[what] for column in columns)} |")


if __name__ == "__main__":
    main()
