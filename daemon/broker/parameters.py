"""From the configuration to the settings of a connection."""

import ssl

import pika
from pika.credentials import ExternalCredentials

from daemon.broker.errors import BrokerSetupError
from daemon.config import BrokerConfig, TlsConfig
from daemon.config.servers import one_for_each_host

# The broker hands a frozen daemon's queues on after two or three missed heartbeats.
HEARTBEAT_SECONDS = 5
BLOCKED_SECONDS = 30
CONNECT_SECONDS = 8


def parameters(config: BrokerConfig, purpose: str) -> list[pika.URLParameters]:
    """For each host. Read anew for each connection, so renewed certificates need no restart."""
    return [
        _for_host(url, config, purpose) for url in one_for_each_host(config.url.get_secret_value())
    ]


def _for_host(url: str, config: BrokerConfig, purpose: str) -> pika.URLParameters:
    try:
        settings = pika.URLParameters(url)
    except (ValueError, TypeError, SyntaxError, OSError) as error:
        raise BrokerSetupError(f"broker.url: {error}") from None
    if settings.heartbeat is None:
        settings.heartbeat = HEARTBEAT_SECONDS
    if settings.blocked_connection_timeout is None:
        settings.blocked_connection_timeout = BLOCKED_SECONDS
    settings.connection_attempts = 1
    settings.socket_timeout = settings.stack_timeout = CONNECT_SECONDS
    settings.client_properties = {"connection_name": f"{config.prefix} {purpose}"}
    # Above its own limit pika ends the connection, at each redelivery. We reject the message.
    settings.max_inbound_message_body_size = settings.MAX_INBOUND_MESSAGE_BODY_SIZE_LIMIT
    if url.startswith("amqps://"):
        server_name = config.tls.server_name or settings.host
        settings.ssl_options = pika.SSLOptions(_tls_context(config.tls), server_name)
        if config.tls.cert_file and "@" not in url:
            settings.credentials = ExternalCredentials()
    return settings


def _tls_context(tls: TlsConfig) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=tls.ca_file)
    except OSError as error:
        raise BrokerSetupError(
            f"broker.tls.ca_file: {tls.ca_file} holds no PEM certificate ({error.strerror})"
        ) from None
    if tls.strict:
        context.verify_flags |= ssl.VERIFY_X509_STRICT
    elif tls.strict is not None:
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    if tls.cert_file:
        try:
            # With no password given, OpenSSL would ask for one on the terminal.
            context.load_cert_chain(tls.cert_file, tls.key_file, password="")
        except OSError as error:
            raise BrokerSetupError(
                f"broker.tls.cert_file: {tls.cert_file} and its key must be a matching pair "
                f"in PEM form, with no passphrase ({error.strerror})"
            ) from None
    return context
