"""What Prometheus is told: counts of this process, and each line's state from the database."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from daemon.planning import Outcome
from storage.status import LineStatus

_SECONDS = (0.1, 0.3, 1, 2, 5, 10, 20, 30, 60, 120, 300, 600)


class Metrics:
    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self.messages = self._counter("messages", "Incoming messages.", "outcome")
        self.copies_refused = self._counter("copies_refused", "Copies that a bound queue refused.")
        self._revisions = self._counter("revisions", "Revisions committed.")
        self._idle_slots = self._counter("idle_slots", "Idle slots in published horizons.")
        self._failures = self._counter("solver_failures", "Runs whose solver crashed or hung.")
        self._seconds = Histogram(
            "taktline_solve_seconds",
            "Time of one solver run.",
            ["line", "lane"],
            buckets=_SECONDS,
            registry=self.registry,
        )
        self._gap = Gauge(
            "taktline_gap_ratio",
            "The last horizon's level or parts cost less its bound, as a share of the cost.",
            ["line"],
            registry=self.registry,
        )

    def announce(self, line: str) -> None:
        """Prometheus sees no increase in a counter that first appears at 1."""
        for counter in (self._revisions, self._idle_slots, self._failures, self.copies_refused):
            counter.labels(line)
        for outcome in ("accepted", "rejected", "repeated", "dead"):
            self.messages.labels(line, outcome)

    def record_run(
        self, line: str, lane: str, seconds: float, outcome: Outcome, *, failed: bool
    ) -> None:
        self._seconds.labels(line, lane).observe(seconds)
        self._failures.labels(line).inc(failed)
        if outcome.state != "published":
            return
        self._revisions.labels(line).inc()
        if lane == "horizon" and (quality := outcome.quality):
            self._idle_slots.labels(line).inc(quality.idle_slots)
            revision = outcome.drafts[-1].revision
            cost, bound = revision.level_cost, revision.lower_bound
            if revision.parts_cost is not None:
                cost, bound = revision.parts_cost, revision.parts_lower_bound or 0.0
            self._gap.labels(line).set(max(0.0, 1 - bound / cost) if cost else 0.0)

    def _counter(self, name: str, meaning: str, *labels: str) -> Counter:
        return Counter(f"taktline_{name}", meaning, ["line", *labels], registry=self.registry)


class StateCollector(Collector):
    """Asks at each scrape, so that the figures cost nothing while nobody looks."""

    def __init__(
        self,
        problems: Callable[[], Mapping[str, str | None]],
        statuses: Callable[[], Sequence[LineStatus]],
        now: Callable[[], datetime],
    ) -> None:
        self._problems = problems
        self._statuses = statuses
        self._now = now

    def collect(self) -> Iterator[GaugeMetricFamily]:
        up = GaugeMetricFamily("taktline_up", "1 if this part is well.", labels=["part"])
        for part, problem in self._problems().items():
            up.add_metric([part], problem is None)
        yield up
        figures: list[tuple[str, str, Callable[[LineStatus], float]]] = [
            ("backlog_units", "Open units.", lambda line: line.open_units),
            ("late_orders", "Orders that will be late.", lambda line: line.late_orders),
            (
                "oldest_open_order_seconds",
                "How long the oldest open order has waited.",
                lambda line: self._age(line.oldest_open_at),
            ),
            ("outbox_messages", "Messages not yet confirmed.", lambda line: line.unsent),
            (
                "outbox_oldest_seconds",
                "How long the oldest of them has waited.",
                lambda line: self._age(line.oldest_unsent_at),
            ),
            ("line_blocked", "1 if no sequence exists.", lambda line: line.blocked is not None),
        ]
        statuses = self._statuses()
        for name, meaning, figure in figures:
            family = GaugeMetricFamily(f"taktline_{name}", meaning, labels=["line"])
            for status in statuses:
                family.add_metric([status.line], figure(status))
            yield family

    def _age(self, since: datetime | None) -> float:
        return max(0.0, (self._now() - since).total_seconds()) if since else 0.0
