"""The long fault run: kills at random moments under traffic, and the faults that take waiting.

    python -m benchmarks.faults [--kills 200] [--seed 1] [--only kills|waits]

It starts its own RabbitMQ nodes and PostgreSQL clusters. The kills are dealt out to plants that
run side by side, half on SQLite and half on PostgreSQL. It exits with 1 if a promise is broken.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

from daemon.demo.rabbitmq import RabbitNode
from tests.support.daemon_process import ROOT
from tests.support.postgres import PostgresCluster, fresh_database
from tests.support.service import Plant
from tests.support.storm import LINES, storm

Row = tuple[str, bool, str]


def kill_often(broker_url: str, database_url: str, folder: Path, kills: int, seed: int) -> Row:
    what = f"{kills} kills at random moments, {database_url.partition(':')[0].partition('+')[0]}"
    with Plant(folder, broker_url, database_url, uuid.uuid4().hex, LINES) as plant:
        try:
            units = storm(plant, kills, seed, longest_life=0.8)
        except AssertionError as broken:
            plant.print_logs()
            return what, False, str(broken).partition("\n")[0]
        ((revisions,),) = plant.query("SELECT count(*) FROM sequence_revisions")
        delivered = sum(len(plant.revisions(line)) for line in LINES)
    return what, True, f"{units:,} units, {revisions} revisions, {delivered - revisions} sent twice"


def run_kills(folder: Path, kills: int, seed: int) -> list[Row]:
    with (
        RabbitNode() as node,
        PostgresCluster() as cluster,
        fresh_database(cluster.url) as postgres_url,
        ThreadPoolExecutor() as pool,
    ):
        runs = []
        for number, url in enumerate([f"sqlite:///{folder}/taktline.db", postgres_url]):
            (own := folder / str(number)).mkdir()
            share = (kills + number) // 2
            runs.append(pool.submit(kill_often, node.url, url, own, share, 2 * seed + number))
        return [run.result() for run in runs]


def run_waits(folder: Path) -> list[Row]:
    report = folder / "report.xml"
    options = ["-m", "long", "-q", f"--junitxml={report}", "-o", "junit_family=legacy"]
    # With CI set, a missing server is a failure and not a skip.
    subprocess.run(
        [sys.executable, "-m", "pytest", "tests/faults", *options],
        cwd=ROOT,
        env=os.environ | {"CI": "1"},
        stdout=sys.stderr,
    )
    rows = []
    for case in ElementTree.parse(report).iter("testcase"):
        what = case.attrib["name"].removeprefix("test_").replace("_", " ")
        notes = [f"{note.get('name')} {note.get('value')}" for note in case.iter("property")]
        rows.append((what, all(part.tag == "properties" for part in case), ", ".join(notes)))
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", choices=["kills", "waits"])
    options = parser.parse_args()
    started, rows = time.monotonic(), []
    with tempfile.TemporaryDirectory() as folder:
        if options.only != "kills":
            rows += run_waits(Path(folder))
        if options.only != "waits":
            rows += run_kills(Path(folder), options.kills, options.seed)
    print("| fault | promises kept | notes |\n| --- | --- | --- |")
    for what, kept, notes in rows:
        print(f"| {what} | {'yes' if kept else 'NO'} | {notes} |")
    print(f"\n{time.monotonic() - started:.0f} s")
    sys.exit(0 if rows and all(kept for _, kept, _ in rows) else 1)


if __name__ == "__main__":
    main()
