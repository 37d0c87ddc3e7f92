"""What the demo does: it plays the ERP and the line, and checks what it is given."""

import sqlite3
from contextlib import closing
from pathlib import Path

from daemon.cli.sending import describe_revision
from daemon.cli.terminal import print_table
from daemon.config import LineConfig
from daemon.demo.services import Message, Service
from daemon.demo.setting import LINE, ORDERS
from daemon.errors import RunError
from daemon.files import read_workload
from daemon.messages import Incoming, LineProgress, Order, OrdersHold, OrdersSubmit
from daemon.units import to_unit
from solver import Demand, Problem
from solver.verifier import violations

_QUERY = "SELECT slot, order_id, unit, variant FROM current_sequence ORDER BY slot"
_STARTED = 60
_RUSH = Order(id="RUSH-1", variant="crew", options=("rear seats",), attributes={"colour": "red"})


class Story:
    def __init__(self, service: Service, config: LineConfig, folder: Path) -> None:
        self._service, self._config, self._folder = service, config, folder
        self._orders = list(read_workload(folder / ORDERS, config).orders)
        self._slots: list[Message] = []
        """The line's own copy of the sequence."""

    def tell(self) -> None:
        self._submit()
        self._read_back()
        self._hold()
        self._rush()
        self._check()
        print("\nThe line's copy still equals the database's, and no station is overloaded.")

    def _submit(self) -> None:
        orders = self._orders
        arrived = [order.id for order in orders for _ in range(order.quantity)]
        print(f"\n1. The ERP sends {len(orders)} orders for {len(arrived)} vans.")
        print(f"   In that order they would overload a station {self._overloads(arrived)} times.")
        self._send(OrdersSubmit(id="erp-1", line=LINE, orders=orders, flush=True))
        print(f"\n2. The line receives its sequence, in horizons of {self._config.horizon}.")
        while sum(slot["order"] is not None for slot in self._slots) < len(arrived):
            self._receive()
        self._show(1, 8)

    def _read_back(self) -> None:
        print(f"\n3. The same sequence, read back by SQL:\n   {_QUERY}\n")
        rows = self._check()
        print_table(("    slot", "order_id", "unit", "variant"), rows[:4])
        print(f"\n   All {len(rows)} rows match. No station is overloaded, not even at the seam.")

    def _hold(self) -> None:
        frozen = _STARTED + self._config.frozen
        singles = {order.id for order in self._orders if order.quantity == 1}
        slot = next(slot for slot in self._slots[frozen + 10 :] if slot["order"] in singles)
        print(f"\n4. The line has started slot {_STARTED}, so nothing moves up to slot {frozen}.")
        self._send(LineProgress(id="line-1", line=LINE, slot=_STARTED))
        print(f"   A part for {slot['order']} in slot {slot['slot']} is missing: hold that order.")
        self._send(OrdersHold(id="erp-2", line=LINE, orders=[slot["order"]]))
        self._receive()
        print("   A repair keeps the vans in their order first, so its level cost may be high.")
        self._show(slot["slot"] - 1, slot["slot"] + 2)

    def _rush(self) -> None:
        print(f"\n5. A rush order arrives: {_RUSH.id}.")
        self._orders.append(_RUSH)
        self._send(OrdersSubmit(id="erp-3", line=LINE, orders=[_RUSH], rush=True))
        self._receive()
        slot = next(slot["slot"] for slot in self._slots if slot["order"] == _RUSH.id)
        self._show(slot - 1, slot + 2)

    def _send(self, message: Incoming) -> None:
        reply = self._service.send(message.to_bytes())
        if reply["type"] != "message.accepted":
            raise RunError(f"message {message.id} was rejected: {reply['errors']}")
        print(f"   -> {message.type} {message.id}: accepted")

    def _receive(self) -> None:
        message = self._service.next_revision()
        self._slots[message["first_slot"] - 1 :] = message["slots"]
        print(f"   <- {describe_revision(message)}")

    def _show(self, first: int, last: int) -> None:
        print()
        rows = [
            (
                slot["slot"],
                slot["order"] or "(idle)",
                slot.get("variant"),
                ", ".join(slot.get("options", ())),
            )
            for slot in self._slots[first - 1 : last]
        ]
        print_table(("    slot", "order", "variant", "options"), rows)

    def _check(self) -> list[tuple[object, ...]]:
        """Hold the line's copy against the database and the rules, and return the rows."""
        with closing(sqlite3.connect(self._folder / "taktline.db")) as database:
            rows = database.execute(_QUERY).fetchall()
        keys = ("slot", "order", "unit", "variant")
        if rows != [tuple(map(slot.get, keys)) for slot in self._slots]:
            raise RunError("the line's sequence differs from the database's")
        if self._overloads([slot["order"] for slot in self._slots]):
            raise RunError("the sequence overloads a station")
        return rows

    def _overloads(self, order_ids: list[str | None] | list[str]) -> int:
        demands = [Demand(to_unit(order, self._config)) for order in self._orders]
        indices = {order.id: index for index, order in enumerate(self._orders)}
        slots = [indices[order_id] if order_id else None for order_id in order_ids]
        return len(violations(Problem(demands, self._config.rules), slots))
