import os
import signal
import socket
import sys
import threading
from contextlib import suppress

import pytest

from daemon.service.systemd import Watchdog, notify
from tests.support.daemon_process import is_running
from tests.support.sabotage import Sabotage
from tests.support.waiting import eventually


class Manager:
    """systemd's end of the notify protocol."""

    def __init__(self, address):
        self.address = address
        self.heard = []
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.bind(address.replace("@", "\0"))
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self):
        with suppress(OSError):
            while data := self._socket.recv(4096):
                self.heard += data.decode().split("\n")

    def close(self):
        self._socket.shutdown(socket.SHUT_RDWR)
        self._socket.close()


@pytest.fixture
def manager(prefix):
    manager = Manager(f"@{prefix}")
    yield manager
    manager.close()


def test_systemd_hears_of_readiness_reload_and_stop_and_of_no_hung_loop(
    build_plant, manager, tmp_path
):
    sabotage = Sabotage(tmp_path)
    environment = {"NOTIFY_SOCKET": manager.address, "WATCHDOG_USEC": "400000"}
    plant = build_plant()
    daemon = plant.launch(program=sabotage.program, environment=environment)

    eventually(lambda: "READY=1" in manager.heard, seconds=600)
    assert plant.wire.count(plant.names.intake("trim")) == (0, 1)
    daemon.wait_for("service.ready")
    assert len(daemon.events("solver.ready")) == 2

    sabotage["hang"] = "yes"
    pings = manager.heard.count("WATCHDOG=1")
    for reloads in range(1, 9):
        # Each reload shows that time passes and that the rest of the daemon is alive.
        daemon.signal(signal.SIGHUP)
        daemon.wait_for("config.reloaded", reloads)
        threading.Event().wait(0.25)
    assert manager.heard.count("WATCHDOG=1") <= pings + 2
    sabotage["hang"] = ""
    eventually(lambda: manager.heard.count("WATCHDOG=1") > pings + 3)

    assert daemon.stop() == 0
    eventually(lambda: "STOPPING=1" in manager.heard)
    states = [line for line in manager.heard if line.endswith("=1") and line != "WATCHDOG=1"]
    assert states == ["READY=1", *["RELOADING=1", "READY=1"] * 8, "STOPPING=1"]


def test_a_daemon_is_not_ready_while_it_compiles_but_takes_orders_and_stops(
    build_plant, manager, tmp_path
):
    cold = {"NOTIFY_SOCKET": manager.address, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    plant = build_plant()
    daemon = plant.launch(environment=cold)
    daemon.wait_for("intake.subscribed", queue=plant.names.intake("trim"))
    plant.event("message.accepted", message=plant.submit())
    eventually((tmp_path / "cache").exists, what="numba to use the given folder")
    solvers = daemon.solvers()

    assert daemon.stop() == 0

    assert solvers
    assert not any(map(is_running, solvers))
    assert "READY=1" not in manager.heard


def test_a_status_stays_one_field_on_a_socket_in_the_file_system(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    manager = Manager("notify")
    monkeypatch.setenv("NOTIFY_SOCKET", "/proc/self/cwd/notify")

    notify(STATUS="bad\nREADY=1")

    assert eventually(lambda: manager.heard) == ["STATUS=bad READY=1"]
    manager.close()


def test_the_watchdog_of_another_process_is_not_fed(manager, monkeypatch):
    monkeypatch.setenv("NOTIFY_SOCKET", manager.address)
    monkeypatch.setenv("WATCHDOG_USEC", "1000")
    for owner in (os.getppid(), os.getpid()):
        monkeypatch.setenv("WATCHDOG_PID", str(owner))
        Watchdog().feed([sys.float_info.max])
        notify(STATUS=owner)

    eventually(lambda: f"STATUS={os.getpid()}" in manager.heard)
    assert manager.heard == [f"STATUS={os.getppid()}", "WATCHDOG=1", f"STATUS={os.getpid()}"]
