"""Steps in which time passes, and the line does not do as it was told."""

from datetime import timedelta

from hypothesis import strategies as st
from hypothesis.stateful import precondition, rule

from tests.planning.machine import OPTIONS, LiveLine, has_orders, unit_in
from tests.planning.model import Order

LATE = {"name": "late", "kind": "lateness", "priority": 1}


class ClockSteps(LiveLine):
    @precondition(lambda self: not self.shop.held and not self.model.progress)
    @rule(earlier=st.lists(OPTIONS, max_size=3))
    def open_line(self, earlier):
        units = [{"options": options} for options in earlier]
        self.send("line.open", True, next_slot=1, earlier=units)
        self.model.earlier = units

    @rule(minutes=st.sampled_from([0, 1, 30]), due=st.integers(0, 12), options=OPTIONS)
    def stop_and_send_an_urgent_order(self, minutes, due, options):
        shop = self.shop
        if shop.config.cycle_seconds is None:
            shop.configure(cycle_seconds=60, rules=[*shop.settings["rules"], LATE])
        shop.now += timedelta(minutes=minutes)
        order_id, due = f"o{len(self.model.orders)}", shop.now + timedelta(minutes=due)
        order = {"id": order_id, "options": options, "due": due.isoformat()}
        self.send("orders.submit", True, orders=[order])
        self.model.orders[order_id] = Order(1, options)
        self.settle()
        query = "SELECT starts_at FROM current_sequence WHERE line = :line AND NOT started"
        times = [time for (time,) in shop.sql(f"{query} ORDER BY slot", line=shop.line)]
        assert None not in times
        assert times == sorted(set(times))

    @has_orders
    @rule(data=st.data(), step=st.integers(0, 2))
    def take_another_unit(self, data, step):
        shop, model = self.shop, self.model
        slot, before = max(1, model.progress + step), list(shop.held)
        gone = set(map(unit_in, before[:slot]))
        unit = data.draw(st.sampled_from([None, *sorted(model.live_units() - gone)]))
        entry = {"slot": slot, "order": unit and unit[0], "unit": unit and unit[1]}
        if not self.send("line.progress", slot=slot, built=[entry]).accepted:
            assert "scrapped" in shop.told("message.rejected")[-1]["errors"][0]["cause"]
            return
        model.progress, model.misled = slot, True
        shop.relay()
        assert [*map(unit_in, shop.held), *[None] * slot][slot - 1] == unit
        kept = min(slot - 1, len(before))
        assert shop.held[:kept] == before[:kept]
        overloads = model.overloaded(shop.held) - model.overloaded(before)
        assert max(overloads, default=0) <= slot + shop.config.frozen

    @rule(typo=st.integers(1, 15), back=st.integers(0, 2), planned=st.booleans())
    def report_wrongly_and_correct(self, typo, back, planned):
        right = max(0, self.model.progress - back)
        self.progress(typo)
        if planned:
            self.settle(flush=True)
        else:
            self.begin_solving()
        if not self.send("line.progress", slot=right, correct=True).accepted:
            assert "scrapped" in self.shop.told("message.rejected")[-1]["errors"][0]["cause"]
            return
        self.model.progress = right
