"""What can go wrong with the broker, in words that are fit for an operator."""

import ssl
from collections.abc import Iterator
from contextlib import contextmanager

from pika import exceptions
from pika.adapters.utils.connection_workflow import AMQPConnectorException

from daemon.errors import RunError
from daemon.logs import redact

NOT_FOUND = 404
PRECONDITION_FAILED = 406
# OpenSSL's codes for what only its strict check refuses, such as an authority with no key usage.
_ONLY_STRICTLY_WRONG = range(78, 95)
_STRICT_ADVICE = (
    "Python checks certificates strictly from 3.13 on. Issue the certificate again with that"
    " mended (an authority needs keyUsage=critical,keyCertSign), or set broker.tls.strict = false"
)


class BrokerError(RunError):
    """The broker cannot be reached, or did not do what was asked. A later try may succeed."""


class NoReplyError(BrokerError):
    """The broker holds the message, but no daemon has answered yet."""


class UnconfirmedError(BrokerError):
    """Some queue has neither taken nor refused a message in time."""


class RefusedError(BrokerError):
    """The broker has refused one thing. The connection is still good for others."""


class TooLargeError(RefusedError):
    """A message is above the broker's limit."""


class NotDeclaredError(RefusedError):
    """An exchange or a queue does not exist."""


class BrokerSetupError(BrokerError):
    """Our settings or the broker's are wrong, so that trying again is of no use until mended."""


class ClashError(BrokerSetupError, RefusedError):
    """An exchange or a queue exists with other settings."""


@contextmanager
def translated(doing: str) -> Iterator[None]:
    """Turn pika's and the network's errors into ours. `doing` completes "cannot ..."."""
    try:
        yield
    except (exceptions.AMQPError, AMQPConnectorException, OSError) as error:
        text = redact(f"cannot {doing}: {_cause(error)}")
        if isinstance(error, exceptions.ChannelClosedByBroker):
            if error.reply_code == PRECONDITION_FAILED and "inequivalent" in error.reply_text:
                advice = "It exists with other settings: delete it, or choose another prefix"
                raise ClashError(f"{text}. {advice}") from None
            if error.reply_code == PRECONDITION_FAILED and "message size" in error.reply_text:
                raise TooLargeError(f"{text}. Raise the broker's max_message_size") from None
            if error.reply_code == NOT_FOUND:
                raise NotDeclaredError(text) from None
            raise RefusedError(text) from None
        raise BrokerError(text) from None


def _cause(error: BaseException) -> str:
    match error:
        case exceptions.ProbableAuthenticationError() | exceptions.AuthenticationError():
            return "the login was refused; check the user and its password or certificate"
        case exceptions.ProbableAccessDeniedError():
            return "the virtual host does not exist, or this user may not use it"
        case exceptions.ConnectionBlockedTimeout():
            return "the broker has a memory or disk alarm"
        case exceptions.ChannelClosed() | exceptions.ConnectionClosed():
            return str(error.reply_text)
        case ssl.SSLCertVerificationError():
            advice = f". {_STRICT_ADVICE}" if error.verify_code in _ONLY_STRICTLY_WRONG else ""
            return f"its certificate is not trusted ({error.verify_message}){advice}"
        case OSError():
            return error.strerror or str(error)
    # pika wraps the failure of each stage of a connection in those of the stages around it.
    wrapped = [*getattr(error, "exceptions", ()), getattr(error, "exception", None), *error.args]
    inner = [cause for cause in wrapped if isinstance(cause, BaseException)]
    return _cause(inner[-1]) if inner else str(error) or type(error).__name__
