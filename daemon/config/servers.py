"""The broker, the database and the metrics endpoint."""

import re
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, field_validator, model_validator

from daemon.config.section import FilePath, Section
from daemon.validation import WHOLE, Name

_USER_PASSWORD = re.compile(r"(://[^:/@]*:).*@", re.DOTALL)
_QUERY_PASSWORD = re.compile(r"([?&][^=&]*password[^=&]*=)[^&]*", re.IGNORECASE)
_AROUND_HOSTS = re.compile(r"(?P<before>[^/]*//(?:[^/?#]*@)?)(?P<hosts>[^/?#]*)(?P<after>.*)")


class Server(Section):
    url: SecretStr
    url_file: FilePath | None = None
    """A file or systemd credential that holds the whole URL."""
    password_file: FilePath | None = None
    """A file or systemd credential that holds the password of the URL's user."""

    @property
    def safe_url(self) -> str:
        """The URL without its password, fit for a log."""
        url = _QUERY_PASSWORD.sub(r"\1***", self.url.get_secret_value())
        return _USER_PASSWORD.sub(r"\1***@", url)

    @field_validator("url", mode="before")
    @classmethod
    def _trim(cls, url: object) -> object:
        return url.strip() if isinstance(url, str) else url


def one_for_each_host(url: str) -> list[str]:
    """A URL may list several hosts with commas between them, as libpq's does."""
    found = _AROUND_HOSTS.fullmatch(url)
    if found is None:
        return [url]
    return [found["before"] + host + found["after"] for host in found["hosts"].split(",")]


def _check_address(url: str) -> None:
    urls = one_for_each_host(url)
    # An error from urlsplit may quote a part of the password, so none is passed on.
    try:
        sound = url.isprintable() and all(
            parts.port != 0
            and "@" not in parts.path + parts.fragment
            and (parts.hostname or len(urls) == 1)
            for parts in map(urlsplit, urls)
        )
    except ValueError:
        sound = False
    if not sound:
        raise ValueError(
            "has no valid host and port, as in HOST:PORT or HOST:PORT,HOST:PORT;"
            " write any / ? # @ in a password as %2F %3F %23 %40"
        )


class TlsConfig(Section):
    """Certificates for an amqps:// URL. The broker's certificate is always checked."""

    ca_file: FilePath | None = None
    """Authorities that may sign the broker's certificate. Default: the system's."""
    cert_file: FilePath | None = None
    """The client certificate."""
    key_file: FilePath | None = None
    """Its private key, unless cert_file holds that too."""
    server_name: Name | None = None
    """The name in the broker's certificate. Default: the URL's host."""
    strict: bool | None = None
    """Refuse certificates that depart from RFC 5280. Default: from Python 3.13 on."""

    @model_validator(mode="after")
    def _key_needs_certificate(self) -> Self:
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs cert_file")
        return self


class BrokerConfig(Server):
    """RabbitMQ."""

    url: SecretStr = SecretStr("amqp://guest:guest@localhost:5672/%2F")
    """An amqp:// or amqps:// URL. It may list several hosts, with commas between them."""
    prefix: str = Field(default="taktline", pattern=r"^[A-Za-z0-9_.-]{1,100}$")
    """Starts the name of every exchange and queue."""
    tls: TlsConfig = Field(default_factory=TlsConfig)
    expect_consumers: bool = False
    """`status` fails if revisions wait in a queue that nobody reads. If false, it only warns."""

    @field_validator("url")
    @classmethod
    def _check_url(cls, url: SecretStr) -> SecretStr:
        if not url.get_secret_value().startswith(("amqp://", "amqps://")):
            raise ValueError("must start with amqp:// or amqps://")
        _check_address(url.get_secret_value())
        return url

    @field_validator("prefix")
    @classmethod
    def _check_prefix(cls, prefix: str) -> str:
        if prefix.partition(".")[0] == "amq":
            raise ValueError("RabbitMQ keeps names that start with 'amq.' for itself")
        return prefix


class DatabaseConfig(Server):
    """SQLite or PostgreSQL."""

    url: SecretStr = SecretStr("sqlite:///taktline.db")
    """sqlite:///FILE or postgresql+psycopg://USER@HOST/NAME, which may list several hosts."""

    @field_validator("url")
    @classmethod
    def _check_url(cls, url: SecretStr) -> SecretStr:
        scheme, _, rest = url.get_secret_value().partition("://")
        if scheme in ("postgres", "postgresql", "postgresql+psycopg") and rest:
            _check_address(f"//{rest.partition('?')[0]}")
            return SecretStr(f"postgresql+psycopg://{rest}")
        if scheme not in ("sqlite", "sqlite+pysqlite") or not rest.startswith("/"):
            raise ValueError("must start with sqlite:/// or postgresql+psycopg://")
        if rest in ("/", "/:memory:") or not rest.isprintable():
            raise ValueError("must name a file, or every order would be lost at a restart")
        return url


class MetricsConfig(Section):
    """Prometheus metrics and the health endpoint."""

    port: Annotated[int, Field(ge=0, le=65535), WHOLE] | None = None
    """Without a port nothing listens; 0 takes any free one."""
    host: Name = "127.0.0.1"
    """The address to listen on."""
