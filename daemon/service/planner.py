"""From a line's state to its next revision. Each planner thread has one solver process."""

import threading
import time
from typing import ClassVar, Literal

import structlog

from daemon import planning
from daemon.levelling import flaw_of_levelling
from daemon.messages.quality import methods_of
from daemon.planning import Job, Result
from daemon.planning.drafting import Draft
from daemon.service.shared import Shared, now
from daemon.service.solver_process import SolverError, SolverProcess
from daemon.service.worker import Worker
from solver.api import default_threads
from solver.cores import available_cores
from storage.errors import DatabaseUnavailableError

log = structlog.get_logger()

Lane = Literal["horizon", "repair"]

CORES = available_cores()
POLL_SECONDS = 0.25
RESPAWN_SECONDS = 10.0
FAILED_LINE_SECONDS = 5.0


def threads_for(runs: int) -> int:
    """Runs under way share the cores that the process may use."""
    return max(1, min(available_cores() // runs, default_threads()))


class Planner(Worker):
    # More compilers than cores would only add to the memory in use, not to the speed.
    _warming: ClassVar = threading.Semaphore(min(CORES, 4))
    _solving: ClassVar[set["Planner"]] = set()

    def __init__(self, shared: Shared, lane: Lane) -> None:
        super().__init__("solver")
        self.lane = lane
        self._shared = shared
        self._turns = shared.repairs if lane == "repair" else shared.horizons
        self._next_job = planning.next_repair if lane == "repair" else planning.next_horizon
        self._process: SolverProcess | None = None
        self._start_failure: str | None = None
        self._start_after = 0.0
        self._failed_lines: dict[str, float] = {}

    def turn(self) -> str | None:
        self._keep_warm()
        moment = time.monotonic()
        self._failed_lines = {line: end for line, end in self._failed_lines.items() if end > moment}
        lines = [line for line in self._shared.lines if line not in self._failed_lines]
        if not self.stopping.is_set() and (line := self._turns.take(lines, POLL_SECONDS)):
            # Messages wake a planner at once. Polls only notice waiting times, so many may be slow.
            rest = POLL_SECONDS * max(1, len(lines) / 10)
            try:
                if self._plan(line):
                    rest = 0.0
                self._shared.failures.pop((line, self.lane), None)
            except DatabaseUnavailableError:
                raise
            except Exception as error:
                # Whatever is wrong with this line must not keep the planner from the others.
                log.exception("planner.failed", line=line, lane=self.lane)
                self._shared.failures[line, self.lane] = type(error).__name__
                self._failed_lines[line] = time.monotonic() + FAILED_LINE_SECONDS
            finally:
                self._turns.give_back(line, rest)
        if self._failed_lines:
            return f"planning fails on {', '.join(self._failed_lines)}"
        return self._start_failure and f"the solver {self._start_failure}"

    def stop(self) -> None:
        super().stop()
        if process := self._process:
            process.kill()

    def drop(self) -> None:
        if self._process:
            self._process.close()
        self._process = None

    def _keep_warm(self) -> None:
        if (self._process and self._process.alive) or time.monotonic() < self._start_after:
            return
        self.drop()
        while not self._warming.acquire(timeout=POLL_SECONDS):
            self.beat()
        started = time.monotonic()
        try:
            if self.stopping.is_set():
                return
            self._process = SolverProcess(self._while_waiting)
            self._process.wait_until_warm()
        except (SolverError, OSError) as error:
            self.drop()
            # One death may be chance. After two, the lines get the greedy sequence for a while.
            if self._start_failure:
                self._start_after = time.monotonic() + RESPAWN_SECONDS
            self._start_failure = f"could not start: {error}"
        else:
            self._start_failure = None
            seconds = round(time.monotonic() - started, 1)
            log.info("solver.ready", lane=self.lane, pid=self._process.pid, seconds=seconds)
            return
        finally:
            self._warming.release()
        self._keep_warm()

    def _while_waiting(self) -> None:
        self.beat()
        if self.stopping.is_set():
            self.stop()

    def _plan(self, line: str) -> bool:
        """Run the line's next job, if it has one. True if another one may follow at once."""
        shared = self._shared
        config = shared.config.lines.get(line)
        job = self._next_job(shared.database, line, config, now()) if config else None
        if config is None or job is None:
            return False
        started = time.monotonic()
        result, failure = self._solve(job)
        seconds = time.monotonic() - started
        config = shared.config.lines.get(line)
        if self.stopping.is_set() or config is None:
            return False
        outcome = planning.commit(shared.database, job, result, config, now(), failure)
        shared.changed(line)
        shared.metrics.record_run(line, self.lane, seconds, outcome, failed=failure is not None)
        solution = result.solution if result else None
        last = outcome.drafts[-1] if outcome.drafts else None
        log.info(
            "run.finished",
            line=line,
            lane=self.lane,
            outcome=outcome.state,
            revision=outcome.revision,
            seconds=round(seconds, 3),
            soft_bounds=last.revision.soft_bounds if last else [],
            search=[each.model_dump() for each in methods_of(solution.search if solution else ())],
        )
        if last and self.lane == "horizon":
            self._warn_of_levelling(line, last)
        return outcome.state in ("published", "stale")

    def _warn_of_levelling(self, line: str, horizon: Draft) -> None:
        warned = self._shared.warned_of_levelling
        if line not in warned and (flaw := flaw_of_levelling(horizon.problem)):
            warned.add(line)
            log.warning("level.unsuited", line=line, cause=flaw)

    def _solve(self, job: Job) -> tuple[Result | None, str | None]:
        """The result, or the best one so far with what became of the solver."""
        if self._process is None:
            return None, self._start_failure
        log.info("run.started", line=job.line, lane=self.lane, pid=self._process.pid)
        self._solving.add(self)
        try:
            return self._process.run(job, threads_for(len(self._solving))), None
        except SolverError as error:
            self.drop()
            return error.best, str(error)
        finally:
            self._solving.discard(self)
