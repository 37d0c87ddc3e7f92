"""The verdict on a reload, on its way from the daemon to `taktline reload`.

A signal brings no answer, so the daemon leaves one in the folder that systemd gives the service.
"""

import json
import os
import signal
import time
from pathlib import Path

import structlog

from daemon.errors import InputError, RunError

log = structlog.get_logger()

_FILE = "reload.json"


def leave_verdict(started: float, refusal: str | None) -> None:
    """`started` is on the monotonic clock, which all processes of a machine share."""
    if not (folder := os.environ.get("RUNTIME_DIRECTORY")):
        return
    path = Path(folder, _FILE)
    draft = path.with_suffix(".draft")
    try:
        draft.write_text(json.dumps({"pid": os.getpid(), "started": started, "refusal": refusal}))
        draft.replace(path)
    except OSError as error:
        log.warning("config.verdict_lost", path=str(path), cause=error.strerror)


def ask_for_reload(pid: int, folder: Path, seconds: float) -> None:
    """Return once the daemon has applied its configuration, or raise its reason not to."""
    asked = time.monotonic()
    _signal(pid, signal.SIGHUP)
    while time.monotonic() < asked + seconds:
        try:
            verdict = json.loads((folder / _FILE).read_text())
        except FileNotFoundError:
            verdict = None
        except (OSError, ValueError) as error:
            raise RunError(f"cannot read the daemon's answer in {folder}: {error}") from None
        if verdict and verdict["pid"] == pid and asked <= verdict["started"] <= time.monotonic():
            if verdict["refusal"]:
                raise InputError(f"the daemon keeps its old settings: {verdict['refusal']}")
            return
        time.sleep(0.05)
        _signal(pid, 0)
    raise RunError(f"the daemon left no answer in {folder} within {seconds:g} s: see its log")


def _signal(pid: int, number: int) -> None:
    try:
        os.kill(pid, number)
    except OSError as error:
        raise RunError(f"cannot signal the process {pid}: {error.strerror}") from None
