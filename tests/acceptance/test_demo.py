import os
import re
import subprocess
import sys

from daemon.demo.child import free_ports, listens
from daemon.demo.packages import UnavailableError
from daemon.demo.rabbitmq import RabbitNode
from tests.support.cli import taktline
from tests.support.daemon_process import ROOT, TAKTLINE
from tests.support.needs import required
from tests.support.waiting import eventually

ENDING = "still equals the database's, and no station is overloaded"


def demo(**environment):
    return subprocess.run(
        [*TAKTLINE, "demo"],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=900,
    )


def test_the_demo_brings_its_own_broker_and_leaves_nothing_behind(tmp_path):
    with required():
        RabbitNode().close()
    result = demo(TMPDIR=str(tmp_path), TAKTLINE_DATABASE__URL=f"sqlite:///{tmp_path}/real.db")
    assert (result.returncode, result.stderr) == (0, "")
    assert ENDING in result.stdout
    assert re.findall(r"<- revision (\d)", result.stdout) == ["1", "2", "3", "4"]
    port = int(re.search(r"private RabbitMQ node on 127\.0\.0\.1:(\d+)", result.stdout)[1])
    assert not listens(port)
    assert not list(tmp_path.iterdir())


def test_with_no_broker_to_be_had_the_demo_runs_in_one_process_and_says_so(tmp_path):
    # Erlang's epmd is looked for on PATH alone, so an empty one is a machine without RabbitMQ.
    result = demo(PATH=str(tmp_path))
    assert (result.returncode, result.stderr) == (0, "")
    assert "sudo apt-get install" in result.stdout
    assert "Running without a broker" in result.stdout
    assert ENDING in result.stdout


def test_a_named_broker_that_is_down_is_an_error_and_not_a_reason_to_fall_back():
    (port,) = free_ports(1)
    result = demo(TAKTLINE_BROKER__URL=f"amqp://guest:secret@127.0.0.1:{port}/%2F")
    assert result.returncode == 1
    assert "cannot connect" in result.stderr
    assert "secret" not in result.stdout + result.stderr


def test_the_demo_overwrites_nothing(tmp_path):
    (tmp_path / "orders.csv").write_text("mine")
    result = taktline("demo", "--keep", str(tmp_path))
    assert (result.code, "is not empty" in result.err) == (2, True)
    assert (tmp_path / "orders.csv").read_text() == "mine"


def test_a_server_ends_when_the_process_that_started_it_is_killed(tmp_path):
    (port,) = free_ports(1)
    server = (
        f"import socket, time; s = socket.create_server(('127.0.0.1', {port})); time.sleep(300)"
    )
    script = (
        "import pathlib, sys; from daemon.demo.child import Child;"
        "child = Child(sys.argv[2:], log=pathlib.Path(sys.argv[1]), environment={}); input()"
    )
    command = [sys.executable, "-c", script, tmp_path / "log", sys.executable, "-c", server]
    with subprocess.Popen(command, stdin=subprocess.PIPE, cwd=ROOT) as parent:
        eventually(lambda: listens(port))
        parent.kill()
    eventually(lambda: not listens(port))


def test_a_missing_server_fails_the_tests_in_ci_and_skips_them_elsewhere(monkeypatch):
    def outcome():
        try:
            with required():
                raise UnavailableError("no broker")
        except BaseException as ending:
            return type(ending).__name__

    monkeypatch.setenv("CI", "true")
    assert outcome() == "Failed"
    monkeypatch.delenv("CI")
    assert outcome() == "Skipped"
