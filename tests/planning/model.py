"""What a line must look like, worked out from the messages alone and without the product's code."""

from dataclasses import dataclass, field
from itertools import count, islice

RATIOS = {"sunroof": (1, 2), "towbar": (2, 4)}
RULES = [
    {"name": option, "option": option, "at_most": at_most, "of": of}
    for option, (at_most, of) in RATIOS.items()
]
COUNT = {
    "name": "count",
    "kind": "count",
    "option": "towbar",
    "exactly": 2,
    "to_slot": 6,
    "every": 6,
}
STEADY = {"name": "steady", "option": "sunroof", "at_least": 1, "of": 5}
MINIMUMS = [COUNT, STEADY]


@dataclass
class Order:
    quantity: int
    options: list
    state: str = "active"
    placement: dict = field(default_factory=dict)
    pins: dict = field(default_factory=dict)
    void: set = field(default_factory=set)
    """Unit numbers that it skips."""

    def numbers(self):
        return list(islice((n for n in count(1) if n not in self.void), self.quantity))

    def withdraw(self, state):
        self.state, self.pins = state, {}

    def amend(self, quantity, options, placement=None):
        self.quantity, self.options, self.placement = quantity, options, placement or {}
        self.pins = {unit: slot for unit, slot in self.pins.items() if unit in self.numbers()}


@dataclass
class Model:
    orders: dict = field(default_factory=dict)
    progress: int = 0
    capacities: list = field(default_factory=list)
    minimums: list = field(default_factory=list)
    earlier: list = field(default_factory=list)
    """The units that were on the line when it was opened."""
    scrapped: set = field(default_factory=set)
    misled: bool = False
    """Whether the line has built something else than was planned."""

    def ratio(self, option, slot):
        for rule, at_most, of, first, last in reversed(self.capacities):
            if rule == option and first <= slot <= last:
                return at_most, of
        return RATIOS[option]

    def overloaded(self, slots):
        """The slots whose unit is one too many for some station."""
        found = set()
        for option in RATIOS:
            uses = [option in slot.get("options", ()) for slot in (*self.earlier, *slots)]
            for number in range(1, len(slots) + 1):
                at_most, of = self.ratio(option, number)
                end = number + len(self.earlier)
                if uses[end - 1] and sum(uses[max(0, end - of) : end]) > at_most:
                    found.add(number)
        return found

    def uses(self, rule, slots):
        """By its last slot, the units in each range of the rule that is planned and not begun."""
        length, step = rule.get("of") or rule["every"], rule.get("every", 1)
        return {
            last: sum(
                rule["option"] in slot.get("options", ()) for slot in slots[last - length : last]
            )
            for last in range(length, len(slots) + 1, step)
            if last - length >= self.progress
        }

    def started(self, slots):
        return {order_id for order_id, _ in self.units_in(slots[: self.progress])}

    def units_in(self, slots):
        """But for those that were scrapped and replaced."""
        units = {(slot["order"], slot["unit"]) for slot in slots if slot["order"]}
        return {(name, unit) for name, unit in units if not self.is_replaced(name, unit)}

    def is_replaced(self, order_id, unit):
        return (order_id, unit) in self.scrapped and unit in self.orders[order_id].void

    def may_wait(self, order_id, unit, slots):
        order, placed = self.orders[order_id], self.units_in(slots)
        if "not_before" in order.placement:
            return True
        first = order.pins.get(unit) or order.placement.get("earliest_slot", 0)
        return first > max(len(slots), self.progress) + 1 or any(
            (name, number) not in placed
            for name in order.placement.get("after", ())
            if self.orders[name].state != "cancelled"
            for number in self.orders[name].numbers()
        )

    def live_units(self):
        return {
            (order_id, unit)
            for order_id, order in self.orders.items()
            if order.state == "active"
            for unit in order.numbers()
        }

    def status(self, order_id, slots):
        order = self.orders[order_id]
        started = sum(name == order_id for name, _ in self.units_in(slots[: self.progress]))
        placed = len(self.units_in(slots) & {(order_id, unit) for unit in order.numbers()})
        if order.state != "active" and started < order.quantity:
            return order.state
        if started:
            return "started"
        return "planned" if placed == order.quantity else "open"
