"""The only way by which a sequence gets into the database."""

from datetime import datetime

import structlog

from daemon.config import LineConfig
from daemon.planning.horizons import commit_horizon
from daemon.planning.jobs import HorizonJob, Job, Result
from daemon.planning.outcome import FencedError, Outcome
from daemon.planning.reading import next_horizon, next_repair
from daemon.planning.repairs import commit_repair
from daemon.planning.searching import run
from storage.database import Database

log = structlog.get_logger()


def commit(
    database: Database,
    job: Job,
    result: Result | None,
    config: LineConfig,
    now: datetime,
    failure: str | None = None,
) -> Outcome:
    """Verify a result and store it with its messages, unless what it relied on has changed.

    `config` is the line's configuration as it is now. If the solver process was lost, `failure`
    says how, and `result` is the last that it reported.
    """
    try:
        if isinstance(job, HorizonJob):
            outcome = commit_horizon(database, job, result, config, now, failure)
        else:
            outcome = commit_repair(database, job, result, config, now, failure)
    except FencedError as error:
        outcome = Outcome("fenced", str(error))
    _log(job, outcome)
    return outcome


def settle(
    database: Database,
    line: str,
    config: LineConfig,
    now: datetime,
    work_limit: float | None = None,
) -> list[Outcome]:
    """Do all that is due in this process. It must hold the line's lease."""
    outcomes: list[Outcome] = []
    while job := (
        next_repair(database, line, config, now) or next_horizon(database, line, config, now)
    ):
        outcomes.append(commit(database, job, run(job, work_limit=work_limit), config, now))
        if outcomes[-1].state == "fenced":
            break
    return outcomes


def _log(job: Job, outcome: Outcome) -> None:
    for notice in outcome.notices:
        log.warning(notice.type, line=job.line, cause=notice.cause, orders=notice.orders[:20])
    for draft in outcome.drafts:
        revision = draft.revision
        log.info(
            "revision.committed",
            line=job.line,
            revision=revision.revision,
            reason=revision.reason,
            id=draft.message.id,
            messages=outcome.messages,
            first_slot=revision.first_slot,
            slots=revision.slot_count,
            idle_slots=revision.idle_slots,
            moved_units=revision.moved_units,
            level_cost=round(revision.level_cost, 2),
            lower_bound=round(revision.lower_bound, 2),
            seconds=round(revision.seconds, 3),
        )
    if outcome.state == "unchanged":
        log.info("repair.unneeded", line=job.line, messages=outcome.messages)
    elif outcome.state == "blocked":
        log.error("horizon.blocked", line=job.line, cause=outcome.cause)
    elif outcome.state != "published":
        log.info("plan.discarded", line=job.line, kind=job.kind, cause=outcome.cause)
