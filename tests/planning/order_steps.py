"""Steps in which planners limit, pin, rush, cut short and scrap units."""

from datetime import datetime, timedelta

from hypothesis import strategies as st
from hypothesis.stateful import rule

from storage import timetable
from tests.planning.machine import DETAILS, LiveLine, has_orders, unit_in
from tests.planning.model import Order

AHEAD = st.none() | st.integers(1, 12)
LIMITS = ["not_before", "earliest_slot", "latest_slot", "after"]


class OrderSteps(LiveLine):
    @has_orders
    @rule(data=st.data(), details=DETAILS, earliest=AHEAD, latest=AHEAD, follows=st.booleans())
    def submit_with_limits(self, data, details, earliest, latest, follows):
        model, order_id = self.model, f"o{len(self.model.orders)}"
        placement = {"after": self.pick(data)} if follows else {}
        if earliest:
            placement["earliest_slot"] = model.progress + earliest
        if latest:
            placement["latest_slot"] = model.progress + (earliest or 0) + latest
        order = {"id": order_id, **details, "placement": placement}
        if self.send("orders.submit", None if latest else True, orders=[order]).accepted:
            model.orders[order_id] = Order(**details, placement=placement)

    @has_orders
    @rule(data=st.data(), limit=st.sampled_from(LIMITS), ahead=st.integers(1, 12))
    def amend_limits(self, data, limit, ahead):
        name, *others = self.pick(data)
        order = self.model.orders[name]
        time = (self.shop.now + timedelta(minutes=ahead)).isoformat()
        value = {"after": others, "not_before": time}.get(limit, self.model.progress + ahead)
        details = {"quantity": order.quantity, "options": order.options}
        details["placement"] = {limit: value}
        if self.send("orders.amend", orders=[{"id": name, **details}], unstarted=True).accepted:
            order.amend(**details)

    @has_orders
    @rule(data=st.data())
    def cancel_one_unit(self, data):
        name = self.pick(data)[0]
        order, left = self.model.orders[name], self.units_left(name)
        if order.state != "cancelled" and order.quantity > 1 and left:
            self.send("orders.cancel", True, orders=[name], units=left[:1])
            order.void.add(left[0])
            order.amend(order.quantity - 1, order.options, order.placement)

    @has_orders
    @rule(data=st.data(), ahead=st.lists(AHEAD, min_size=2, max_size=2), settles=st.booleans())
    def pin(self, data, ahead, settles):
        model = self.model
        pins = [
            {"order": name, "unit": model.orders[name].numbers()[-1]}
            | {"slot": offset and model.progress + self.shop.config.frozen + offset}
            for name, offset in zip(self.pick(data), ahead, strict=False)
        ]
        if self.send("orders.pin", pins=pins).accepted:
            for each in pins:
                model.orders[each["order"]].pins[each["unit"]] = each["slot"]
        if settles:
            self.settle()

    @has_orders
    @rule(data=st.data())
    def rush(self, data):
        ids = self.pick(data)
        allowed = self.states(ids) == {"active"} and all(map(self.units_left, ids))
        self.send("orders.rush", allowed, orders=ids)

    @has_orders
    @rule(data=st.data(), kind=st.sampled_from(["hold", "cancel", "amend"]))
    def cut_short(self, data, kind):
        name = self.pick(data)[0]
        order, left = self.model.orders[name], self.units_left(name)
        if order.state == "cancelled" or not left:
            return
        if kind != "amend":
            self.send(f"orders.{kind}", True, orders=[name], unstarted=True)
            order.withdraw({"hold": "held", "cancel": "cancelled"}[kind])
        elif order.quantity > 1:
            shorter = {"id": name, "options": order.options, "placement": order.placement}
            shorter["quantity"] = order.quantity - 1
            if self.send("orders.amend", orders=[shorter], unstarted=True).accepted:
                order.void |= {left[-1]} - {order.numbers()[-1]}
                order.amend(order.quantity - 1, order.options, order.placement)

    @has_orders
    @rule(data=st.data(), rebuild=st.booleans())
    def scrap(self, data, rebuild):
        self.shop.relay()
        started = set(map(unit_in, self.shop.held[: self.model.progress])) & self.model.live_units()
        if choice := sorted(started - self.model.scrapped):
            name, unit = data.draw(st.sampled_from(choice))
            self.send("orders.scrap", True, order=name, unit=unit, rebuild=rebuild)
            self.model.scrapped.add((name, unit))
            if rebuild:
                self.model.orders[name].void.add(unit)

    @has_orders
    @rule(data=st.data(), kind=st.sampled_from(["cancel", "rush"]))
    def try_first(self, data, kind):
        before = self.shop.sequence, self.shop.statuses
        reply = self.shop.preview(f"orders.{kind}", orders=self.pick(data))
        assert reply["type"] in ("message.previewed", "message.rejected")
        assert (self.shop.sequence, self.shop.statuses) == before

    def units_left(self, name):
        started = set(map(unit_in, self.shop.held[: self.model.progress]))
        return [unit for unit in self.model.orders[name].numbers() if (name, unit) not in started]

    @rule(flush=st.booleans())
    def settle(self, flush=False):
        super().settle(flush)
        self.assert_limits_hold()

    def assert_limits_hold(self):
        """Every limit and pin holds beyond the frozen zone, or an event has named its order."""
        shop, model = self.shop, self.model
        slots = {unit_in(slot): slot["slot"] for slot in shop.held if slot["order"]}
        missed = {name for event in shop.told("rule.broken") for name in event["orders"]}
        for (name, unit), slot in slots.items():
            if slot <= model.progress + shop.config.frozen:
                continue
            order = model.orders[name]
            assert slot >= order.placement.get("earliest_slot", 0)
            if time := order.placement.get("not_before"):
                with shop.database.read() as connection:
                    starts = timetable.start_times(connection, shop.line, slot, slot)
                assert starts.get(slot, shop.now) >= datetime.fromisoformat(time)
            assert slot <= order.placement.get("latest_slot", slot) or name in missed
            assert slot == (order.pins.get(unit) or slot) or name in missed
            for followed in order.placement.get("after", ()):
                if (first := model.orders[followed]).state != "cancelled":
                    assert all(slots.get((followed, n), slot) < slot for n in first.numbers())
