"""From a solver's result to the message that carries it."""

from collections import Counter
from collections.abc import Sequence

from daemon.messages.order import Order
from daemon.messages.outgoing import (
    HorizonBlocked,
    IdleCause,
    Load,
    SequencePublished,
    Slot,
    SoftViolations,
)
from daemon.messages.quality import methods_of, quality_of, soft_bounds_of
from solver import Conflict, Problem, Solution
from solver.explain.idle import idle_causes
from solver.explain.load import rule_loads
from solver.problem import Slots
from solver.rules.amounts import tidy


def slot_of(
    number: int, order: Order | None, unit: int | None = None, pinned: bool = False
) -> Slot:
    if order is None:
        return Slot(slot=number, order=None)
    return Slot(
        slot=number,
        order=order.id,
        unit=unit,
        variant=order.variant,
        options=order.options,
        attributes=order.attributes or None,
        due=order.due.isoformat() if order.due else None,
        priority=order.priority or None,
        placement=order.placement,
        pinned=pinned,
    )


def slots_of(orders: Sequence[Order], placed: Slots, first_slot: int = 1) -> list[Slot]:
    """Slots for indices into `orders`, with each order's units numbered from 1."""
    built: Counter[int | None] = Counter()
    slots = []
    for number, index in enumerate(placed, first_slot):
        built[index] += 1
        slots.append(slot_of(number, None if index is None else orders[index], built[index]))
    return slots


def sequence_published(
    problem: Problem,
    solution: Solution,
    slots: Sequence[Slot],
    *,
    line: str,
    revision: int = 1,
    reason: str = "horizon",
    **further: object,
) -> SequencePublished:
    """`further` sets any other field, such as `published_at` or `moved_units`."""
    missed = _soft_violations(problem, solution.slots)
    fields = {
        "line": line,
        "revision": revision,
        "reason": reason,
        "first_slot": slots[0].slot if slots else problem.first_slot,
        "slots": slots,
        "quality": quality_of(problem, solution),
        "violations": missed,
        "soft_bounds": soft_bounds_of(solution, missed),
        "search": methods_of(solution.search),
        "loads": loads_of(problem),
        "idle_causes": _idle_causes(problem, solution.slots),
    }
    return SequencePublished.model_validate(fields | further)


def _soft_violations(problem: Problem, slots: Slots) -> list[SoftViolations]:
    placed = problem.units_in(slots)
    missed = []
    for rule in problem.rules:
        if rule.priority is not None:
            found = list(rule.violations(problem.earlier, placed, problem.first_slot))
            missed.append(
                SoftViolations(
                    rule=rule.name,
                    priority=rule.priority,
                    amount=tidy(sum(violation.amount for violation in found)),
                    slots=sorted({violation.slot for violation in found}),
                )
            )
    return missed


def horizon_blocked(conflict: Conflict, order_ids: Sequence[str], *, line: str) -> HorizonBlocked:
    """`order_ids` has the order of each demand."""
    return HorizonBlocked(
        line=line,
        rules=list(conflict.rules),
        orders=list(dict.fromkeys(order_ids[index] for index in conflict.demands)),
        proven=conflict.proven,
        explanation=conflict.explanation,
    )


def loads_of(problem: Problem) -> list[Load]:
    return [
        Load(
            rule=load.rule,
            demand=load.demand,
            capacity=load.most,
            minimum=load.least,
            unavoidable=load.unavoidable,
            mean=load.mean,
            mean_limit=load.mean_limit,
        )
        for load in (rule_loads(problem) if problem.unit_count else ())
    ]


def _idle_causes(problem: Problem, slots: Slots) -> list[IdleCause]:
    return [
        IdleCause(
            rule=cause.rule,
            demand=cause.demand,
            capacity=cause.capacity,
            slots=list(cause.slots),
            explanation=cause.text,
        )
        for cause in (idle_causes(problem, slots) if problem.unit_count else ())
    ]
