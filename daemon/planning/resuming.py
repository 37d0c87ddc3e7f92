"""After a restore, a line has seen revisions that the database has forgotten."""

from dataclasses import replace
from datetime import datetime

from daemon.config import LineConfig
from daemon.planning.drafting import Proposal, draft
from daemon.planning.outcome import publish
from daemon.planning.units import Units
from daemon.planning.window import read_window
from storage import lines, orders, sequence
from storage.database import Database

LOST = "lost in a restore"
RESUMED = "resumed after a restore"


def resume(
    database: Database,
    line: str,
    config: LineConfig,
    now: datetime,
    *,
    seen_revision: int,
    progress: int = 0,
    hold_open: bool = False,
) -> int:
    """Publish the unstarted plan again under a number that the line will accept, and return it.

    The lost numbers are recorded as empty revisions, so that the count has no gaps.
    """
    with database.write() as connection:
        state = lines.lock(connection, line)
        state = replace(state, progress=max(state.progress, progress))
        lines.update(connection, line, progress=state.progress)
        if hold_open:
            orders.set_state(connection, line, orders.open_ids(connection, line), "held")
        units = Units.at(config, state, now)
        end = read_window(connection, line, units, state.planned_end + 1, 0)
        nothing = draft(state, Proposal(end, [], LOST), now)[0].revision
        for number in range(state.revision + 1, seen_revision + 1):
            sequence.revise(connection, replace(nothing, revision=number), [])
        state = replace(state, revision=max(state.revision, seen_revision))
        window = read_window(connection, line, units, state.progress + 1, state.planned_end)
        drafts = draft(state, Proposal(window, window.placements, RESUMED), now)
        publish(connection, state, drafts, (), now)
    return drafts[-1].revision.revision
