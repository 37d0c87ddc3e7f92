"""Every message in and out."""

from daemon.messages.incoming import (
    INCOMING,
    Incoming,
    LineCapacity,
    LineProgress,
    LineReplan,
    LineWaive,
    OrdersAmend,
    OrdersCancel,
    OrdersHold,
    OrdersRelease,
    OrdersSubmit,
)
from daemon.messages.order import Order
from daemon.messages.outgoing import (
    OUTGOING,
    HorizonBlocked,
    MessageAccepted,
    MessagePreviewed,
    MessageRejected,
    Notice,
    Outgoing,
    Quality,
    SequencePublished,
    Slot,
    Snapshot,
)
from daemon.messages.parsing import Parsed, Refused, parse_message

__all__ = [
    "INCOMING",
    "OUTGOING",
    "HorizonBlocked",
    "Incoming",
    "LineCapacity",
    "LineProgress",
    "LineReplan",
    "LineWaive",
    "MessageAccepted",
    "MessagePreviewed",
    "MessageRejected",
    "Notice",
    "Order",
    "OrdersAmend",
    "OrdersCancel",
    "OrdersHold",
    "OrdersRelease",
    "OrdersSubmit",
    "Outgoing",
    "Parsed",
    "Quality",
    "Refused",
    "SequencePublished",
    "Slot",
    "Snapshot",
    "parse_message",
]
