"""The HTTP endpoint: /metrics and /health."""

import json
import socket
import threading
from collections.abc import Callable, Mapping
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer

import structlog
from prometheus_client import CollectorRegistry
from prometheus_client.exposition import choose_encoder

from daemon.errors import RunError

log = structlog.get_logger()


class Endpoint(ThreadingTCPServer):
    """prometheus_client's own server answers every path with the metrics, so it has no health."""

    allow_reuse_address = True
    daemon_threads = True

    def __init__(
        self,
        host: str,
        port: int,
        registry: CollectorRegistry,
        problems: Callable[[], Mapping[str, str | None]],
        warnings: Callable[[], Mapping[str, str]],
    ) -> None:
        self.registry = registry
        self.problems = problems
        self.warnings = warnings
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            super().__init__((host, port), _Handler)
        except OSError as error:
            raise RunError(f"metrics: cannot listen on {host}:{port}: {error.strerror}") from None
        threading.Thread(target=self.serve_forever, name="metrics", daemon=True).start()
        log.info("metrics.listening", host=host, port=self.server_address[1])

    def handle_error(self, request: object, client_address: object) -> None:
        log.warning("metrics.failed", exc_info=True)


class _Handler(BaseHTTPRequestHandler):
    server: Endpoint
    timeout = 10

    def do_GET(self) -> None:
        match self.path.partition("?")[0]:
            case "/metrics":
                encode, content_type = choose_encoder(self.headers.get("Accept", ""))
                self._answer(HTTPStatus.OK, content_type, encode(self.server.registry))
            case "/health":
                problems = {part: text for part, text in self.server.problems().items() if text}
                health: dict[str, object] = {"well": not problems, "problems": problems}
                if warnings := self.server.warnings():
                    health["warnings"] = warnings
                body = json.dumps(health).encode()
                status = HTTPStatus.SERVICE_UNAVAILABLE if problems else HTTPStatus.OK
                self._answer(status, "application/json", body)
            case _:
                self._answer(HTTPStatus.NOT_FOUND, "text/plain", b"Try /metrics or /health.\n")

    def log_message(self, format: str, *args: object) -> None:
        """A scrape every few seconds is no event."""

    def _answer(self, status: HTTPStatus, content_type: str, body: bytes) -> None:
        self.send_response(status)
        self.send_header("Content-Type", content_type)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)
