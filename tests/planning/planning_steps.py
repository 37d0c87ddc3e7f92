"""Replans and waivers, and what every commit owes to the zones, the minimums and the orders."""

from hypothesis import strategies as st
from hypothesis.stateful import precondition, rule

from tests.planning.machine import LiveLine, unit_in
from tests.planning.model import COUNT, STEADY

NAMES_REOPENED_ORDERS = ("orders.reopened", "repair.failed")


class PlanningSteps(LiveLine):
    @rule()
    def replan(self):
        self.send("line.replan", True)

    @precondition(lambda self: self.model.minimums)
    @rule(data=st.data())
    def waive_a_minimum_for_good(self, data):
        minimum = data.draw(st.sampled_from(self.model.minimums))
        self.send("line.waive", True, rule=minimum["name"], from_slot=1, to_slot=10**6)
        self.model.minimums = [each for each in self.model.minimums if each != minimum]

    def finish(self, job, crashed=False):
        shop = self.shop
        shop.relay()
        before, heard, revisions = list(shop.held), len(shop.events), len(shop.revisions)
        super().finish(job, crashed)
        self.assert_none_is_reopened_in_silence(job, before, shop.events[heard:])
        if len(shop.revisions) == revisions:
            return
        revision, firm = shop.revisions[-1], shop.config.firm
        if revision["reason"] == "horizon":
            kept = len(before) if firm is None else min(self.model.progress + firm, len(before))
            assert shop.held[:kept] == before[:kept]
        if firm is None:
            assert revision["firm_until"] == len(shop.held)
        self.assert_no_minimum_is_missed_in_silence(before)

    def assert_none_is_reopened_in_silence(self, job, before, events):
        left = set(map(unit_in, before)) - set(map(unit_in, self.shop.held)) - {None}
        told = [each for each in events if each["type"] in NAMES_REOPENED_ORDERS and each["cause"]]
        named = {order_id for event in told for order_id in event["orders"]}
        for order_id, unit in left & self.model.live_units():
            # It may have been released or grown again while its repair was under way.
            seen = job.orders.get(order_id) if job.kind == "repair" else None
            assert order_id in named or (
                seen and (seen.state != "active" or not seen.has_unit(unit))
            )

    def assert_no_minimum_is_missed_in_silence(self, before):
        shop, model = self.shop, self.model
        for minimum, least in ((COUNT, 2), (STEADY, 1)):
            if minimum not in model.minimums:
                continue
            events = [e for e in shop.told("rule.broken") if minimum["name"] in e["rules"]]
            announced = {slot for event in events for slot in event["slots"]}
            earlier = model.uses(minimum, before)
            for last, count in model.uses(minimum, shop.held).items():
                if count < least and earlier.get(last) != count:
                    # A count is named at the slot from which it is out of reach.
                    slots = range(last - minimum.get("every", 1) + 1, last + 1)
                    assert announced.intersection(slots), (minimum["name"], last)
                if minimum is COUNT and last - 6 >= model.progress + shop.config.frozen:
                    assert count <= 2 or earlier.get(last) == count
