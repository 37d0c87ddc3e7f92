"""systemd's notify protocol: readiness, status and the watchdog."""

import os
import socket
import time
from collections.abc import Iterable
from contextlib import suppress


def notify(**fields: object) -> None:
    """Outside systemd this does nothing."""
    address = os.environ.get("NOTIFY_SOCKET", "")
    if not address.startswith(("/", "@")):
        return
    # A line break in a value would start a field of its own.
    text = "\n".join(f"{name}={' '.join(str(value).split())}" for name, value in fields.items())
    with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
        sender.settimeout(1)
        sender.sendto(text.encode(), "\0" + address[1:] if address[0] == "@" else address)


class Watchdog:
    """Pings only once every loop has turned since the last ping: one stuck loop silences it."""

    def __init__(self) -> None:
        period = os.environ.get("WATCHDOG_USEC", "")
        for_us = os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
        self._interval = min(int(period) / 4e6, 5.0) if for_us and period.isdecimal() else None
        self._pinged_at = 0.0

    def feed(self, turned_at: Iterable[float]) -> None:
        moment = time.monotonic()
        due = self._interval is not None and moment >= self._pinged_at + self._interval
        if due and min(turned_at) > self._pinged_at:
            notify(WATCHDOG=1)
            self._pinged_at = moment
