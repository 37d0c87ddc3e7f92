"""Lay a sequence that somebody made over the orders that it is meant to hold."""

from collections import Counter
from collections.abc import Sequence

from daemon.errors import InputError, unknown
from daemon.files.workload import Workload
from daemon.messages import Order
from daemon.text import counted, quote


def match_sequence(
    orders: Sequence[Order], sequence: Workload
) -> tuple[list[int | None], list[str]]:
    """The slots as indices into `orders`, and each order whose units are not all there once."""
    index_of = {order.id: index for index, order in enumerate(orders)}
    for given in sequence.orders:
        if given.id not in index_of:
            raise InputError(unknown(given.id, index_of, "order"))
    slots = [
        None if index is None else index_of[sequence.orders[index].id]
        for index in sequence.slots or sequence.in_row_order()
    ]
    placed = Counter(slots)
    return slots, [
        f"order {quote(order.id)} has {counted(order.quantity, 'unit')}, "
        f"but the sequence holds {placed[index]:,}"
        for index, order in enumerate(orders)
        if placed[index] != order.quantity
    ]
