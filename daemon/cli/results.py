"""A sequence, its loads and its faults, printed for a planner."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from daemon.cli.terminal import print_table
from daemon.text import counted, printable, quote

if TYPE_CHECKING:
    from daemon.messages import HorizonBlocked, SequencePublished, Slot
    from daemon.messages.outgoing import Load, Quality
    from solver import Problem, Solution

_LISTED = 12


def print_slots(slots: Sequence["Slot"], started: int = 0, frozen: int = 0) -> None:
    """`started` and `frozen` are the last slots of those zones."""
    attributes = sorted({name for slot in slots for name in slot.attributes or ()})[:4]
    rows = [
        (
            slot.slot,
            "started" if slot.slot <= started else "frozen" if slot.slot <= frozen else "",
            slot.starts_at and f"{slot.starts_at:%Y-%m-%d %H:%M:%S}",
            *(slot.order or "(idle)", slot.unit, slot.variant),
            *(", ".join(slot.options or ()), slot.due, "pinned" * slot.pinned),
            *map((slot.attributes or {}).get, attributes),
        )
        for slot in slots
    ]
    headers = ["slot", "zone", "starts at", "order", "unit", "variant", "options", "due", "pin"]
    _print_filled([*headers, *map(printable, attributes)], rows)


def print_loads(loads: Sequence["Load"]) -> None:
    rows = []
    for load in loads:
        share = f"{load.demand / load.capacity:4.0%}" if load.capacity else ""
        mean = ""
        if load.mean is not None and load.mean_limit:
            mean = f"{load.mean:,.1f} of {load.mean_limit:,.1f}"
            share = f"{load.mean / load.mean_limit:4.0%}"
        counts = load.demand, load.minimum, load.capacity
        rows.append((load.rule, *counts, mean, share, _remark(load)))
    if rows:
        _print_filled(("rule", "units", "needs", "room for", "mean work", "load", "remark"), rows)


def _remark(load: "Load") -> str:
    if load.capacity is not None and load.demand > load.capacity:
        return f"{load.demand - load.capacity:,} too many"
    if load.minimum is not None and load.demand < load.minimum:
        return f"{load.minimum - load.demand:,} too few"
    if load.mean is not None and load.unavoidable:
        return f"an overload of at least {load.unavoidable:,}"
    return f"at least {counted(int(load.unavoidable), 'violation')}" if load.unavoidable else ""


def _print_filled(headers: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """A table without the columns that are empty."""
    used = [
        column
        for column in range(len(headers))
        if any(row[column] not in (None, "") for row in rows)
    ]
    print_table([headers[c] for c in used], [[row[c] for c in used] for row in rows])
    print()


def print_outcome(
    problem: "Problem", solution: "Solution", message: "SequencePublished", challenge: bool
) -> None:
    print_loads(message.loads)
    if message.violations:
        rows = [
            (missed.rule, missed.priority, missed.amount, listed(missed.slots))
            for missed in message.violations
        ]
        print_table(("soft rule", "priority", "violations", "at slots"), rows)
        print()
    for each in message.soft_bounds:
        proof = f"lower bound {each.lower_bound:,}"
        if each.lower_bound >= each.amount:
            proof = "the least possible"
        if each.amount:
            print(f"Priority {each.priority} is missed by {each.amount:,}, {proof}.")
    for cause in message.idle_causes:
        print(printable(cause.explanation))
    if challenge:
        from solver.rules.challenge import challenge_score
        from solver.verifier import violations

        score = challenge_score(problem.rules, violations(problem, solution.slots))
        print(f"Challenge score {score:,}.")
    quality = message.quality
    print(
        f"{counted(problem.unit_count, 'unit')} in {counted(len(message.slots), 'slot')}, "
        f"{_idle(quality)}. Every hard rule holds."
    )
    print_parts(quality.parts_rms, quality.parts_max)
    aim, cost, bound = "Level cost", quality.level_cost, quality.lower_bound
    if quality.parts_cost is not None:
        aim, cost, bound = "Parts cost", quality.parts_cost, quality.parts_lower_bound or 0.0
    proof = f"lower bound {bound:,.4f}, gap {1 - bound / cost if cost else 0:.1%}"
    if quality.status == "optimal":
        proof = "proven optimal"
    print(f"{aim} {cost:,.4f}, {proof} ({quality.seconds:.1f} s).")


def describe_search(message: "SequencePublished") -> list[str]:
    lines = []
    for each in message.search:
        figures = [f"{name.replace('_', ' ')} {_figure(own)}" for name, own in each.figures.items()]
        lines.append(f"{each.method}: {', '.join(figures) or 'ran'}")
    return lines or ["No search ran: the first sequence was kept."]


def _figure(figure: bool | int | float) -> str:
    if isinstance(figure, bool):
        return "yes" if figure else "no"
    return f"{figure:,}" if isinstance(figure, int) else f"{figure:,.2f}"


def print_parts(rms: float | None, largest: float | None) -> None:
    if largest:
        print(
            f"Parts stray {rms:,.2f} from an even pace (root mean square), {largest:,.2f} at most."
        )


def _idle(quality: "Quality") -> str:
    if not quality.idle_slots:
        return "none idle"
    if quality.idle_lower_bound == quality.idle_slots:
        return f"{quality.idle_slots:,} idle (no sequence has fewer)"
    if not quality.idle_lower_bound:
        return f"{quality.idle_slots:,} idle (fewer may be possible)"
    return f"{quality.idle_slots:,} idle (every sequence has at least {quality.idle_lower_bound:,})"


def describe_blocked(blocked: "HorizonBlocked") -> str:
    lines = [printable(blocked.explanation)]
    if blocked.orders:
        lines.append(f"Orders concerned: {listed([quote(name) for name in blocked.orders])}.")
    if not blocked.proven:
        lines.append("More --seconds may find one; `taktline check` shows each rule's load.")
    return "\n".join(lines)


def listed(values: Sequence[object]) -> str:
    more = f" and {len(values) - _LISTED:,} more" if len(values) > _LISTED else ""
    return ", ".join(map(str, values[:_LISTED])) + more
