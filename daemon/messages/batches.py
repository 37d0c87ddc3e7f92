"""Many orders in few messages."""

from collections.abc import Iterator, Sequence

from daemon import limits
from daemon.messages.order import Order

_ENVELOPE_BYTES = 2000


def batches(orders: Sequence[Order]) -> Iterator[list[Order]]:
    """The orders in lists that each keep within every limit on one message."""
    allowed = (limits.ORDERS, limits.UNITS, limits.MESSAGE_BYTES - _ENVELOPE_BYTES, limits.VALUES)
    batch: list[Order] = []
    used = [0, 0, 0, 10]
    for order in orders:
        text = order.model_dump_json(exclude_defaults=True).encode()
        needs = (1, order.quantity, len(text) + 1, text.count(b",") + 1)
        if any(have + need > most for have, need, most in zip(used, needs, allowed, strict=True)):
            yield batch
            batch, used = [], [0, 0, 0, 10]
        batch.append(order)
        used = [have + need for have, need in zip(used, needs, strict=True)]
    if batch:
        yield batch
