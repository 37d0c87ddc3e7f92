import os
import re
import subprocess
import sys
from contextlib import ExitStack, closing
from pathlib import Path

from daemon.broker.topology import Topology
from daemon.demo.child import Child
from tests.support.daemon_process import ROOT, START_SECONDS
from tests.support.wire import Wire


def steps(page):
    """Each `$ command` of the console blocks, with the pieces of output that the page shows."""
    for block in re.findall(r"(?ms)^```console\n(.*?)^```", page.read_text()):
        for step in re.split(r"(?m)^\$ ", block)[1:]:
            command, _, shown = step.partition("\n")
            yield command, [piece.strip() for piece in shown.split("...")]


def test_the_tutorial_works_as_written(tmp_path, broker_url, prefix):
    folder = tmp_path
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "TAKTLINE_BROKER__URL": broker_url,
        "TAKTLINE_BROKER__PREFIX": prefix,
    }
    names, log = Topology(prefix), tmp_path / "tour" / "second-terminal.log"
    with closing(Wire(broker_url)) as wire, ExitStack() as stack:
        stack.callback(wire.delete, names.queues(["vans"]), names.exchanges)
        for command, shown in steps(ROOT / "docs" / "tutorial.md"):
            match command.split():
                case ["cd", name]:
                    folder /= name
                case ["export", assignment]:
                    environment.update([assignment.split("=")])
                case ["taktline", "run", *_]:
                    daemon = Child(command.split(), log=log, environment=environment)
                    stack.callback(daemon.stop)
                    daemon.wait_until(lambda: "service.ready" in log.read_text(), START_SECONDS)
                case _:
                    result = subprocess.run(
                        command,
                        shell=True,
                        cwd=folder,
                        env=environment,
                        capture_output=True,
                        text=True,
                    )
                    assert result.returncode == 0, f"{command}\n{result.stdout}{result.stderr}"
                    assert [piece for piece in shown if piece not in result.stdout] == [], command
    assert (folder / "now.html").exists()
