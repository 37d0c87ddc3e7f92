"""What planners have done to single units, for the picture."""

from collections.abc import Sequence
from dataclasses import replace

from daemon.report.plan import Placed
from storage import orders, scraps
from storage.database import Database
from storage.records import Limits


def own_marks(limits: Limits, pinned: bool) -> dict[str, str]:
    """The words for each kind of mark."""
    words = ", ".join(
        f"{key.replace('_', ' ')} {', '.join(value) if key == 'after' else value}"
        for key, value in (limits.to_json() or {}).items()
    )
    marks = {"limited": words, "pinned": "to this slot" * pinned}
    return {kind: text for kind, text in marks.items() if text}


def with_order_marks(
    database: Database, line: str, slots: Sequence[Placed | None]
) -> list[Placed | None]:
    """These follow the orders as they are now, whichever revision is shown."""
    with database.read() as connection:
        ids = {placed.order_id for placed in slots if placed}
        rushed = orders.rushed(connection, line, ids)
        known = orders.named(connection, line, ids)
        scrapped = scraps.of_line(connection, line)

    def marked(placed: Placed) -> Placed:
        marks, order = dict(placed.marks), known.get(placed.order_id)
        if placed.order_id in rushed:
            marks["rushed"] = "as early as the rules permit"
        if order and order.state != "active":
            marks["withdrawn"] = f"the order's unstarted units are {order.state}"
        if order and (placed.order_id, placed.number) in scrapped:
            marks["scrapped"] = "and replaced" if placed.number in order.void else "for good"
        return replace(placed, marks=marks)

    return [marked(placed) if placed else None for placed in slots]
