"""A line as a state machine: the steps and promises that every history has."""

import json

from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
)

from storage.pruning import prune
from storage.status import line_status
from tests.planning.model import MINIMUMS, RATIOS, RULES, Model, Order
from tests.support.shop import Shop

OPTIONS = st.lists(st.sampled_from(sorted(RATIOS)), unique=True)
DETAILS = st.fixed_dictionaries({"options": OPTIONS, "quantity": st.integers(1, 3)})
has_orders = precondition(lambda self: self.model.orders)


def unit_in(slot):
    return slot["order"] and (slot["order"], slot["unit"])


class LiveLine(RuleBasedStateMachine):
    def __init__(self, url, line):
        super().__init__()
        self.shop = Shop(url, line, rules=RULES)
        self.model = Model()
        self.accepted = []
        self.jobs = {}

    def teardown(self):
        self.shop.close()

    @initialize(
        horizon=st.integers(2, 8),
        frozen=st.integers(0, 4),
        on_overload=st.sampled_from(["idle", "defer"]),
        plan_ahead=st.none() | st.integers(3, 12),
        beyond_frozen=st.none() | st.integers(0, 3),
        minimums=st.lists(st.sampled_from(MINIMUMS), unique_by=str),
        on_shortage=st.sampled_from(["plan", "block"]),
        first=st.lists(DETAILS, max_size=6),
    )
    def set_up(self, first, beyond_frozen, minimums, **chosen):
        firm = None if beyond_frozen is None else chosen["frozen"] + beyond_frozen
        self.shop.configure(firm=firm, rules=RULES + minimums, **chosen)
        self.model.minimums = minimums
        self.submit(first, rush=False, flush=True)
        self.settle()

    def send(self, kind, expected=None, **fields):
        body = self.shop.body(kind, **fields)
        (receipt,) = self.shop.deliver(body)
        assert expected in (None, receipt.accepted), receipt.reply
        if receipt.accepted:
            self.accepted.append((body, receipt.reply))
        return receipt

    def pick(self, data):
        ids = st.sampled_from(list(self.model.orders)[:-7:-1])
        return data.draw(st.lists(ids, min_size=1, max_size=2, unique=True))

    def states(self, ids):
        return {self.model.orders[order_id].state for order_id in ids}

    def unstarted(self, ids):
        return self.model.started(self.shop.held).isdisjoint(ids)

    @rule(
        details=st.lists(DETAILS, min_size=1, max_size=4), rush=st.booleans(), flush=st.booleans()
    )
    def submit(self, details, rush, flush):
        new = {f"o{number}": each for number, each in enumerate(details, len(self.model.orders))}
        orders = [{"id": order_id, **each} for order_id, each in new.items()]
        self.send("orders.submit", True, orders=orders, rush=rush, flush=flush)
        self.model.orders |= {order_id: Order(**each) for order_id, each in new.items()}

    @has_orders
    @rule(data=st.data(), kind=st.sampled_from(["hold", "hold", "release", "cancel"]))
    def change_state(self, data, kind):
        ids = self.pick(data)
        allowed = kind == "cancel" or "cancelled" not in self.states(ids)
        allowed &= kind == "release" or self.unstarted(ids)
        if self.send(f"orders.{kind}", allowed, orders=ids).accepted:
            for order_id in ids:
                if kind == "release":
                    self.model.orders[order_id].state = "active"
                else:
                    self.model.orders[order_id].withdraw("held" if kind == "hold" else "cancelled")

    @has_orders
    @rule(data=st.data())
    def amend(self, data):
        new = {order_id: data.draw(DETAILS) for order_id in self.pick(data)}
        frozen_end = self.model.progress + self.shop.config.frozen
        frozen = {slot["order"] for slot in self.shop.held[:frozen_end]}
        expected = "cancelled" not in self.states(new) and self.unstarted(new)
        may_not_fit = expected and any(
            name in frozen or self.model.orders[name].pins for name in new
        )
        orders = [{"id": order_id, **each} for order_id, each in new.items()]
        if self.send("orders.amend", None if may_not_fit else expected, orders=orders).accepted:
            for order_id, each in new.items():
                self.model.orders[order_id].amend(**each)

    @rule(step=st.integers(-1, 4))
    def progress(self, step):
        slot = max(0, self.model.progress + step)
        self.send("line.progress", True, slot=slot)
        self.model.progress = max(self.model.progress, slot)

    @rule(
        option=st.sampled_from(sorted(RATIOS)),
        ratio=st.sampled_from([(0, 1), (1, 3), (1, 1)]),
        ahead=st.integers(1, 8),
        length=st.integers(0, 5),
    )
    def capacity(self, option, ratio, ahead, length):
        first = self.model.progress + ahead
        change = dict(zip(["at_most", "of"], ratio, strict=True))
        change |= {"from_slot": first, "to_slot": first + length}
        self.send("line.capacity", True, rule=option, **change)
        self.model.capacities.append((option, *change.values()))

    @rule(data=st.data(), redelivered=st.booleans(), pruned=st.booleans())
    def repeat(self, data, redelivered, pruned):
        body, reply = data.draw(st.sampled_from(self.accepted))
        if pruned:
            prune(self.shop.database, self.shop.now.replace(year=2030))
        (receipt,) = self.shop.deliver(body, redelivered=redelivered)
        assert (receipt.repeated, receipt.reply) == (True, reply)

    @rule()
    def restart(self):
        self.jobs.clear()
        self.shop.restart()

    @rule()
    def begin_solving(self):
        if job := self.shop.next_repair() or self.shop.next_horizon():
            self.jobs.setdefault(job.kind, job)

    @precondition(lambda self: self.jobs)
    @rule(data=st.data(), crashed=st.sampled_from([False, False, False, True]))
    def end_solving(self, data, crashed):
        self.finish(self.jobs.pop(data.draw(st.sampled_from(sorted(self.jobs)))), crashed)

    @rule(data=st.data(), new=st.lists(DETAILS, min_size=1, max_size=3), rush=st.booleans())
    def race(self, data, new, rush):
        """Left to chance, few messages would arrive in the middle of a solve that they affect."""
        self.submit(new, rush=rush, flush=not rush)
        self.begin_solving()
        meanwhile = [
            lambda: self.progress(2),
            lambda: self.change_state(data, "hold"),
            lambda: self.capacity("sunroof", (0, 1), ahead=1, length=12),
            lambda: self.amend(data),
        ]
        meanwhile[len(self.accepted) % len(meanwhile)]()
        while self.jobs:
            self.finish(self.jobs.popitem()[1])

    def finish(self, job, crashed=False):
        shop, progress = self.shop, self.model.progress
        shop.relay()
        before, heard, revisions = list(shop.held), len(shop.events), len(shop.revisions)
        outcome = shop.commit(job, None, "crashed") if crashed else shop.finish(job)
        assert outcome.state in ("published", "unchanged", "stale") or self.may_block(outcome)
        after, events = shop.held, shop.events[heard:]
        assert after[: min(progress, len(before))] == before[:progress]
        assert not any(map(unit_in, after[len(before) : progress]))
        evicted = {
            order_id
            for event in events
            if event["type"] == "change.overtaken" and not event["slots"]
            for order_id in event["orders"]
        }
        for number, was in enumerate(before[: progress + shop.config.frozen]):
            if unit_in(was) != unit_in(after[number]):
                assert after[number]["order"] is None
                assert was["order"] in evicted or self.was_withdrawn(job, was)
        if job.kind == "horizon" and len(shop.revisions) > revisions:
            self.assert_current(after[len(before) :])
            assert max(self.model.overloaded(after), default=0) <= len(before)
            assert len(after) <= max(len(before), progress + (shop.config.plan_ahead or len(after)))

    def may_block(self, outcome):
        return (
            outcome.state == "blocked"
            and self.model.minimums
            and self.shop.config.on_shortage == "block"
        )

    def assert_current(self, slots):
        for slot in filter(unit_in, slots):
            assert unit_in(slot) in self.model.live_units()
            assert slot["options"] == self.model.orders[slot["order"]].options

    def was_withdrawn(self, job, slot):
        order = job.orders[slot["order"]]
        return order.state != "active" or not order.has_unit(slot["unit"])

    @rule(flush=st.booleans())
    def settle(self, flush=False):
        shop, model = self.shop, self.model
        if flush:
            self.send("orders.submit", True, flush=True)
        for _ in range(200):
            if not (job := shop.next_repair() or shop.next_horizon()):
                break
            self.finish(job)
        assert job is None, "planning does not come to rest"
        self.assert_current(shop.held[model.progress :])
        if (
            flush
            and shop.config.plan_ahead is None
            and not line_status(shop.database, shop.line).blocked
        ):
            unplanned = model.live_units() - set(map(unit_in, shop.held))
            assert all(model.may_wait(*unit, shop.held) for unit in unplanned)
        broken = {slot for slot in model.overloaded(shop.held) if slot > model.progress}
        assert broken <= {slot for event in shop.told("rule.broken") for slot in event["slots"]}
        assert all(slot <= model.progress + shop.config.frozen for slot in broken)
        assert model.capacities or model.misled or not broken

    @invariant()
    def the_line_and_the_views_agree_and_no_unit_is_there_twice(self):
        shop = self.shop
        assert len(shop.sequence) == len(shop.held)
        units = [unit_in(slot) for slot in shop.held if slot["order"]]
        assert len(units) == len(set(units))
        assert [each["revision"] for each in shop.revisions] == list(
            range(1, len(shop.revisions) + 1)
        )
        expected = {name: self.model.status(name, shop.held) for name in self.model.orders}
        assert shop.statuses == expected, json.dumps(shop.held)
