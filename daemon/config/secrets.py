"""URLs, passwords and keys that are kept in files or systemd credentials."""

import os
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import quote, urlsplit

from pydantic import ValidationError

from daemon.config.model import Config
from daemon.config.servers import BrokerConfig, Server, one_for_each_host
from daemon.decoding import marked_encoding
from daemon.errors import Fault, InputError
from daemon.paths import read_bytes
from daemon.validation import faults_of

_SECRET_BYTES = 8192
SERVICE_FOLDER = Path("/etc/taktline")
SERVICE_CREDENTIALS = Path("/run/credentials/taktline.service")
AnyServer = TypeVar("AnyServer", bound=Server)


def with_secrets(config: Config, folder: Path, overrides: dict[str, Any]) -> Config:
    """The configuration with complete URLs and absolute paths to certificates."""
    servers = {
        name: _completed(getattr(config, name), name, folder, "url" in overrides.get(name, {}))
        for name in ("broker", "database")
    }
    servers["broker"] = _with_certificates(servers["broker"], folder)
    return config.model_copy(update=servers)


def _completed(server: AnyServer, name: str, folder: Path, url_is_final: bool) -> AnyServer:
    url = server.url.get_secret_value()
    url_file = server.url_file or _credential(f"{name}-url", folder)
    if url_file and not url_is_final:
        url = _read_secret(_find(url_file, folder), f"{name}.url_file")
        server = _with_url(server, url, name)
    password_file = server.password_file or _credential(f"{name}-password", folder)
    if not password_file:
        return server
    place = f"{name}.password_file"
    password = _read_secret(_find(password_file, folder), place)
    parts = urlsplit(one_for_each_host(url)[0])
    if not parts.username:
        raise InputError(Fault(place, "the URL names no user, as in scheme://USER@host"))
    old, new = parts.netloc.rpartition("@")[0], f"{parts.username}:{quote(password, safe='')}"
    return _with_url(server, url.replace(f"//{old}@", f"//{new}@", 1), name)


def _with_url(server: AnyServer, url: str, name: str) -> AnyServer:
    try:
        return server.model_validate(dict(server) | {"url": url})
    except ValidationError as error:
        causes = (fault.cause for fault in faults_of(error))
        raise InputError(*(Fault(f"{name}.url_file", f"its URL {c}") for c in causes)) from None


def _with_certificates(broker: BrokerConfig, folder: Path) -> BrokerConfig:
    if broker.tls.model_dump(exclude_none=True) and broker.safe_url.startswith("amqp://"):
        raise InputError(Fault("broker.tls", "has no effect unless the URL starts with amqps://"))
    paths = {key: _find(path, folder) for key, path in broker.tls if isinstance(path, Path)}
    for key, path in paths.items():
        if not (os.access(path, os.R_OK) and path.is_file()):
            raise InputError(Fault(f"broker.tls.{key}", f"{path} is not a file that can be read"))
    return broker.model_copy(update={"tls": broker.tls.model_copy(update=paths)})


def _credential(name: str | Path, folder: Path) -> Path | None:
    """A command with the service's configuration shares its credentials, and no other does."""
    of_service = SERVICE_CREDENTIALS if folder == SERVICE_FOLDER else None
    store = os.environ.get("CREDENTIALS_DIRECTORY") or of_service
    return Path(store, name) if store and os.access(Path(store, name), os.F_OK) else None


def _find(path: Path, folder: Path) -> Path:
    """A relative path names a systemd credential, or else a file beside the configuration."""
    return _credential(path, folder) or folder / path


def _read_secret(path: Path, place: str) -> str:
    try:
        content = read_bytes(path, _SECRET_BYTES)
        secret = content.decode(marked_encoding(content) or "utf-8").lstrip("\ufeff").rstrip("\r\n")
    except UnicodeDecodeError:
        raise InputError(Fault(place, f"{path} is not UTF-8 text")) from None
    except InputError as error:
        raise InputError(Fault(place, f"{path}: {error}")) from None
    if not secret:
        raise InputError(Fault(place, f"{path} is empty"))
    return secret
