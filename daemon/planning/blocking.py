"""A horizon that has no sequence: what is remembered of it, and when that is news."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from daemon.messages import HorizonBlocked
from daemon.planning import notices
from daemon.planning.jobs import HorizonJob
from solver import Conflict


def blocked(
    job: HorizonJob, conflict: Conflict, known: Mapping[str, Any] | None, now: datetime
) -> tuple[dict[str, Any], HorizonBlocked, bool]:
    """The line's new blockage, its event, and whether that has to be sent.

    Each order that arrives changes the figures and the orders named, but not the cause. So only a
    rule that has not been named since the line was blocked makes a new event.
    """
    event = HorizonBlocked(
        line=job.line,
        rules=list(conflict.rules),
        orders=notices.listed(job.orders[index].order_id for index in conflict.demands),
        proven=conflict.proven,
        explanation=notices.clipped(conflict.explanation),
    )
    named = set(known.get("rules", ())) if known else set()
    blockage = {
        "cause": event.explanation,
        "orders": event.orders,
        "rules": sorted(named.union(event.rules)),
        "proven": event.proven,
        "digest": job.digest,
        "at": now.timestamp(),
    }
    is_news = not known or not named.issuperset(event.rules) or job.state.replan is not None
    return blockage, event, is_news
