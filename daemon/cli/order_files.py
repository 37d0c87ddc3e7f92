"""From a file of orders to the messages that carry it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from daemon import limits
from daemon.cli.sending import Manner, send_messages
from daemon.cli.terminal import warn
from daemon.cli.understanding import print_understanding
from daemon.errors import Fault, InputError
from daemon.text import quote, squash

if TYPE_CHECKING:
    from daemon.config import Config, FilesConfig
    from daemon.files import Workload
    from daemon.messages import Order

Contents = Callable[[list[list["Order"]], Mapping[str, Any]], list[dict[str, Any]]]
"""Makes messages of a file's batches of orders, and of what it says beside them."""


def send_file(
    path: Path,
    config: "Config",
    asked: str | None,
    reading: "FilesConfig",
    manner: Manner,
    contents: Contents,
) -> None:
    from daemon.files import read_workload

    line = config.choose_line(asked)
    workload = read_workload(path, config.lines[line], reading)
    named = workload.envelope.get("line", line)
    if asked is None and str(named) != line:
        cause = f"is meant for line {quote(named)}; give --line {line} to send it there instead"
        raise InputError(Fault(str(path), cause))
    warn(workload.warnings)
    if manner.dry_run and not manner.as_json:
        print_understanding(workload)

    def send(read: "Workload") -> None:
        messages = contents(_batches(read.orders), read.envelope)
        send_messages(config, line, messages, replace(manner, warned=read.warnings))

    try:
        send(workload)
    except InputError as error:
        if not _has_its_own_after(workload, error):
            raise
        cause = "column 'after' names no order of the line, so it is an attribute and sets no limit"
        warn([Fault(str(path), cause)])
        send(read_workload(path, config.lines[line], reading, attributes=["after"]))


def _batches(orders: Sequence["Order"]) -> list[list["Order"]]:
    """An order can follow only those in its own message or an earlier one."""
    from daemon.messages.batches import batches

    if len(parts := list(batches(orders))) == 1 or not any(order.placement for order in orders):
        return parts
    from daemon.planning.waiting import predecessors_first

    indices = {order.id: index for index, order in enumerate(orders)}
    followed = [[indices[name] for name in _after(each) if name in indices] for each in orders]
    in_turn = predecessors_first(range(len(orders)), followed.__getitem__)
    return list(batches([orders[index] for index in in_turn]))


def _after(order: "Order") -> Sequence[str]:
    return order.placement.after if order.placement else ()


def _has_its_own_after(workload: "Workload", rejection: InputError) -> bool:
    """The first release took any such column, and only the line knows whether it holds ids."""
    names = {name for order in workload.orders for name in _after(order)}
    unknown = [
        fault
        for fault in rejection.faults
        if fault.place.endswith(".placement.after") and "has no order" in fault.cause
    ]
    return (
        any(squash(each.header) == each.read_as == "after" for each in workload.columns)
        and names.isdisjoint(order.id for order in workload.orders)
        and len(unknown) >= min(len(names), limits.FAULTS - 1) > 0
    )
