"""A loopback relay in front of a test's server, which can be pulled or fall silent."""

import socket
import threading
from contextlib import suppress
from urllib.parse import urlsplit


class Cable:
    def __init__(self, url):
        parts = urlsplit(url)
        self.lead_to(url)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self.url = url.replace(parts.netloc.rpartition("@")[2], self.address)
        self.plugged = True
        self._ends = []
        self._silent = set()
        threading.Thread(target=self._accept, daemon=True).start()

    def lead_to(self, url):
        """New connections go there, as they do once a name or an address has moved."""
        parts = urlsplit(url)
        self._server = (parts.hostname, parts.port or 5672)

    def cut(self):
        """End the present connections."""
        while self._ends:
            _end(self._ends.pop())

    def silence(self):
        """Swallow all traffic of the present connections, as a firewall does that forgot them."""
        self._silent = set(self._ends)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        _end(self._listener)
        self.cut()

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                if not self.plugged:
                    _end(near)
                    continue
                far = socket.create_connection(self._server)
                self._ends += [near, far]
                for pair in ((near, far), (far, near)):
                    threading.Thread(target=self._carry, args=pair, daemon=True).start()

    def _carry(self, source, target):
        with suppress(OSError):
            while data := source.recv(65536):
                if source not in self._silent:
                    target.sendall(data)
        if source not in self._silent:
            _end(target)


def _end(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
    connection.close()
