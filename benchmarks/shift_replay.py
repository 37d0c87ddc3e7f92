"""Some days of a plant, played from a seed: orders come in, the line runs, and things go wrong.

Time goes in steps of a few slots. After each step the line waits for the planner, as a line does
whose cycle is far longer than a repair.
"""

import random
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from benchmarks.shift_days import Day

HELD, RELEASED, CANCELLED, RUSHED, AMENDED = 0.02, 0.8, 0.01, 0.01, 0.005
SINGLY = 0.1
"""The share of a day's orders that come one by one. The others come in lots."""
LOTS_AT = (0.1, 0.4, 0.7)
"""When in a day the next day's lots come."""
STOPS, STEPS_OF_A_STOP = 2, 3
STEPS_BETWEEN_FLUSHES = 5
"""Stands for `max_wait_seconds`, which would count the machine's time and not the plant's."""


@dataclass
class Record:
    """What a replay did, and what the line built."""

    orders: dict[str, dict] = field(default_factory=dict)
    """As last amended, and without those that are held or cancelled."""
    built: list[dict] = field(default_factory=list)
    capacity: dict | None = None
    rushed: int = 0
    emptied: set[int] = field(default_factory=set)
    """Frozen slots whose unit was withdrawn."""
    starved: int = 0
    """Steps at which the plan did not last, although orders were waiting."""

    @property
    def lost_or_doubled(self) -> int:
        built = Counter(slot["order"] for slot in self.built if slot["order"])
        return sum(built[name] != (name in self.orders) for name in {*built, *self.orders})

    @property
    def idle_slots(self) -> int:
        return sum(not slot["order"] and slot["slot"] not in self.emptied for slot in self.built)


class Replay:
    def __init__(self, line, day: Day, days: int, seed: int, step: int) -> None:
        self._line, self._day, self._days, self._step = line, day, days, step
        self._random = random.Random(seed)
        self._record = Record()
        self._progress = 0
        self._held: dict[str, dict] = {}
        self._agenda = defaultdict(list)
        """By step, what happens in it."""
        self._steps_a_day = len(day.cars) // step
        self._now = 0

    def play(self) -> Record:
        record, steps = self._record, self._days * self._steps_a_day
        self._plan_arrivals()
        self._plan_incidents(steps)
        stops = self._random.sample(range(1, steps), STOPS)
        stopped = {start + offset for start in stops for offset in range(STEPS_OF_A_STOP)}
        while self._agenda or self._progress < len(record.built):
            for action in self._agenda.pop(self._now, ()):
                action()
            if self._now % STEPS_BETWEEN_FLUSHES == 0 or not self._agenda:
                self._send("orders.submit", flush=True)
            record.built = self._line.settle()
            if self._now not in stopped:
                self._advance()
            self._now += 1
        return record

    def _advance(self) -> None:
        planned = len(self._record.built)
        if self._progress + self._step > planned and self._line.open_units():
            self._record.starved += 1
        self._progress = min(self._progress + self._step, planned)
        self._send("line.progress", slot=self._progress)

    def _plan_arrivals(self) -> None:
        """Each day's orders come during the day before."""
        for day in range(self._days):
            cars = self._random.sample(self._day.cars, len(self._day.cars))
            orders = [{"id": f"{day + 1}-{number}", **car} for number, car in enumerate(cars, 1)]
            singles = round(SINGLY * len(orders))
            batches = [(self._random.random(), [order]) for order in orders[:singles]]
            for number, share in enumerate(LOTS_AT):
                batches.append((share, orders[singles + number :: len(LOTS_AT)]))
            for share, batch in batches:
                step = max(0, int((day - 1 + share) * self._steps_a_day))
                self._agenda[step].append(lambda batch=batch: self._submit(batch))

    def _plan_incidents(self, steps: int) -> None:
        cars = self._days * len(self._day.cars)
        shares = {self._hold: HELD, self._cancel: CANCELLED, self._rush: RUSHED}
        for action, share in (shares | {self._amend: AMENDED}).items():
            for _ in range(max(1, round(share * cars))):
                self._agenda[self._random.randrange(1, steps)].append(action)
        self._agenda[self._random.randrange(1, steps // 2)].append(self._short_handed)

    def _send(self, kind: str, **fields) -> None:
        reply = self._line.send(kind, **fields)
        assert reply["type"] == "message.accepted", reply

    def _submit(self, orders: list[dict]) -> None:
        self._send("orders.submit", orders=orders)
        self._record.orders |= {order["id"]: order for order in orders}

    def _pick(self, first: int = 0) -> dict | None:
        """A slot of the next third of a day, from the `first` unstarted one on."""
        start = self._progress + first
        ahead = self._record.built[start : start + len(self._day.cars) // 3]
        slots = [slot for slot in ahead if slot["order"] in self._record.orders]
        return self._random.choice(slots) if slots else None

    def _withdraw(self, kind: str) -> dict | None:
        if not (slot := self._pick()):
            return None
        self._send(kind, orders=[slot["order"]])
        if slot["slot"] <= self._progress + self._line.config.frozen:
            self._record.emptied.add(slot["slot"])
        return self._record.orders.pop(slot["order"])

    def _cancel(self) -> None:
        self._withdraw("orders.cancel")

    def _hold(self) -> None:
        def release() -> None:
            self._send("orders.release", orders=[order["id"]])
            self._record.orders[order["id"]] = order

        if (order := self._withdraw("orders.hold")) and self._random.random() < RELEASED:
            wait = self._random.randint(1, max(1, self._steps_a_day // 4))
            self._agenda[self._now + wait].append(release)

    def _rush(self) -> None:
        if slot := self._pick(self._line.config.firm):
            self._send("orders.rush", orders=[slot["order"]])
            self._record.rushed += 1

    def _amend(self) -> None:
        """Another colour. In the frozen zone that may be refused."""
        if slot := self._pick():
            colour = {"attributes": self._random.choice(self._day.cars)["attributes"]}
            order = self._record.orders[slot["order"]] | colour
            if self._line.send("orders.amend", orders=[order])["type"] == "message.accepted":
                self._record.orders[order["id"]] = order

    def _short_handed(self) -> None:
        """For a tenth of a day, a station needs one more slot for its units."""
        cars = self._day.cars
        ratios = [rule for rule in self._day.rules if rule["kind"] == "ratio"]
        rule = self._random.choice([r for r in ratios if "option" in r and "priority" not in r])
        if "at_most" in rule:
            at_most, of = rule["at_most"], rule["of"] + 1
        else:
            # A station without a maximum gets its average load as one.
            users = sum(rule["option"] in car["options"] for car in cars)
            at_most, of = -(-rule["of"] * users // len(cars)), rule["of"]
        first = self._progress + self._line.config.frozen + 1
        slots = {"from_slot": first, "to_slot": first + len(cars) // 10}
        self._record.capacity = {"rule": rule["name"], "at_most": at_most, "of": of, **slots}
        self._send("line.capacity", **self._record.capacity)
