"""What a line must look like, worked out from the messages alone and without the product's code."""

from dataclasses import dataclass, field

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


@dataclass
class Model:
    orders: dict = field(default_factory=dict)
    progress: int = 0
    capacities: list = field(default_factory=list)
    minimums: list = field(default_factory=list)
    earlier: list = field(default_factory=list)
    """The units that were on the line when it was opened."""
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
        return {slot["order"] for slot in slots[: self.progress]} - {None}

    def live_units(self):
        return {
            (order_id, unit)
            for order_id, order in self.orders.items()
            if order.state == "active"
            for unit in range(1, order.quantity + 1)
        }

    def status(self, order_id, slots):
        order = self.orders[order_id]
        started = sum(slot["order"] == order_id for slot in slots[: self.progress])
        placed = sum(slot["order"] == order_id and slot["unit"] <= order.quantity for slot in slots)
        if order.state != "active" and started < order.quantity:
            return order.state
        if started:
            return "started"
        return "planned" if placed == order.quantity else "open"
