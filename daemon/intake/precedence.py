"""Which orders must come before which."""

from collections.abc import Iterable, Mapping, Sequence

from daemon.errors import Fault, InputError
from daemon.intake.finding import Found
from daemon.intake.ledger import Ledger
from daemon.messages.placement import closes_a_cycle, cycle_in
from daemon.planning.waiting import with_predecessors
from daemon.text import quote
from storage import orders, sequence
from storage.records import Order

_NAMED = 10


def check_predecessors(ledger: Ledger, given: Sequence[Order], are_new: bool) -> dict[str, Order]:
    """These orders with those that they follow. Raises if one is unknown or follows itself."""
    # No stored order follows a new one, so no cycle leads through it.
    known = with_predecessors(ledger.write_out(), ledger.line.name, given, lambda _: not are_new)
    places = {each.order_id: f"orders[{n}].placement.after" for n, each in enumerate(given)}
    missing = {
        name: Fault(places[order.order_id], f"the line has no order {quote(name)}")
        for order in reversed(given)
        for name in order.details.limits.after
        if name not in known
    }
    if missing:
        raise InputError(*reversed(missing.values()))
    followed = {
        name: order.details.limits.after
        for name, order in known.items()
        if order.state != "cancelled"
    }
    if cycle := cycle_in(followed):
        place = next(places[name] for name in places if name in cycle)
        raise InputError(Fault(place, closes_a_cycle(cycle)))
    return known


def waiting_for_held(given: Sequence[Order], known: Mapping[str, Order]) -> list[Fault]:
    return [
        Fault(f"orders[{number}].placement.after", f"order {quote(name)} is {state}, {effect}")
        for number, order in enumerate(given)
        for name in order.details.limits.after
        for state, effect in (("held", "so this one waits"), ("cancelled", "so it sets no limit"))
        if known[name].state == state
    ]


def followers_of(ledger: Ledger, ids: Iterable[str]) -> dict[str, list[str]]:
    """For those of these orders that have any, the planned or open orders right behind them."""
    connection, line = ledger.write_out(), ledger.line
    planned = sequence.limited(connection, line.name, line.progress + 1).values()
    after = {placed.order_id: placed.details.limits.after for placed in planned}
    for waiting in orders.limited(connection, line.name):
        after[waiting.order.order_id] = waiting.order.details.limits.after
    wanted = set(ids)
    followers: dict[str, list[str]] = {}
    for follower, followed in after.items():
        for name in wanted.intersection(followed):
            followers.setdefault(name, []).append(follower)
    return followers


def told_of_followers(ledger: Ledger, found: Sequence[Found], effect: str) -> list[Fault]:
    ids = {each.id for each in found}
    followers = followers_of(ledger, ids)
    warnings = []
    for each in found:
        if others := [quote(name) for name in followers.get(each.id, ()) if name not in ids]:
            shown = ", ".join(others[:_NAMED]) + (" ..." if others[_NAMED:] else "")
            warnings.append(
                Fault(each.place, f"what follows order {quote(each.id)} {effect}: {shown}")
            )
    return warnings
