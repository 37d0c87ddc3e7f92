"""Find a program, and install its Debian package where that needs no password."""

import fcntl
import os
import shutil
import subprocess
import sys
from pathlib import Path

from daemon.errors import RunError


class UnavailableError(RunError):
    """A server or program is not to be had here. The text says what to do about it."""


def provide(program: str, *, package: str, folders: tuple[str, ...] = ()) -> Path:
    """`folders` are patterns searched before PATH, the newest version first."""
    # Processes take turns, so that none finds a program that another is still installing.
    with Path(__file__).open("rb") as turn:
        fcntl.flock(turn, fcntl.LOCK_EX)
        return _find_or_install(program, package, folders)


def _find_or_install(program: str, package: str, folders: tuple[str, ...]) -> Path:
    if found := _find(program, folders):
        return found
    advice = f"Install it with: sudo apt-get install {package}"
    as_root = _way_to_root()
    if as_root is None:
        raise UnavailableError(f"{program} is not installed. {advice}")
    print(f"Installing Debian's {package} …", file=sys.stderr, flush=True)
    installation = _install(package, as_root)
    if found := _find(program, folders):
        return found
    cause = installation.stderr.strip().rpartition("\n")[2]
    raise UnavailableError(f"Installing {package} failed ({cause}). {advice}")


def _find(program: str, folders: tuple[str, ...]) -> Path | None:
    places = [
        str(folder)
        for pattern in folders
        for folder in sorted(Path("/").glob(pattern.lstrip("/")), reverse=True)
    ]
    found = shutil.which(program, path=os.pathsep.join([*places, *os.get_exec_path()]))
    return Path(found) if found else None


def _way_to_root() -> list[str] | None:
    if os.environ.get("TAKTLINE_NO_INSTALL") or not shutil.which("apt-get"):
        return None
    if os.geteuid() == 0:
        return []
    sudo = ["sudo", "--non-interactive"]
    if shutil.which("sudo") and _run([*sudo, "true"]).returncode == 0:
        return sudo
    return None


def _install(package: str, as_root: list[str]) -> subprocess.CompletedProcess[str]:
    apt = [*as_root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get"]
    _run([*apt, "update"])
    # Debian starts a server as it installs it, and only our private one is wanted. Its scripts
    # leave systemd alone when told that it is offline.
    apt.insert(-1, "SYSTEMD_OFFLINE=1")
    return _run([*apt, "install", "--yes", "--no-install-recommends", package])


def _run(command: list[str]) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
