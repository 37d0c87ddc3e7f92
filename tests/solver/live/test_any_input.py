"""Every kind of rule with every argument: a valid result with true bounds, or a true block."""

from dataclasses import replace
from itertools import permutations

from hypothesis import given
from hypothesis import strategies as st

from solver import BlockedError, Demand, verify
from solver.live import plan_horizon, repair
from solver.live.horizon import cut_to
from solver.verifier import level_cost, soft_scores
from tests.support.rule_samples import keeps_hard_rules, problems, quick, units_of

WORK_LIMITS = (0, 0.02, 0.05)
MOST_UNITS_TRIED = 5


def with_oddities(problem, chance):
    """Placements, demands for nothing, shortage and parts."""
    count, demands, is_placed = len(problem.demands), [], chance.random() < 0.6
    for index, demand in enumerate(problem.demands):
        slot = problem.first_slot + chance.randrange(6)
        placements = [
            {"earliest_slot": slot},
            {"latest_slot": slot},
            {"earliest_slot": slot, "latest_slot": slot + demand.quantity - 1},
            {"after": {str(chance.randrange(count))} - {str(index)}},
        ]
        placement = chance.choice(placements) if is_placed and chance.random() < 0.4 else {}
        unit = replace(demand.unit, order=str(index), **placement)
        demands.append(Demand(unit, demand.quantity * (chance.random() < 0.9)))
    level = chance.choice(["variants", "variants", "parts"])
    return replace(problem, demands=demands, allow_shortage=chance.random() < 0.4, level=level)


def some(chance, items, share):
    return [item for item in items if chance.random() < share]


def valid_without_idle_slots(problem):
    if problem.unit_count > MOST_UNITS_TRIED:
        return []
    return [s for s in set(permutations(units_of(problem))) if keeps_hard_rules(problem, s)]


def check_solution(problem, solution):
    assert verify(problem, solution) == []
    assert {t.priority: t.amount for t in solution.soft_bounds} == soft_scores(
        problem, solution.slots
    )
    for slots in valid_without_idle_slots(problem):
        assert solution.idle_lower_bound == 0
        if solution.idle_slots:
            assert solution.status == "feasible"
            continue
        scores, cost = soft_scores(problem, slots), level_cost(problem, slots)
        assert solution.lower_bound <= cost + 1e-6
        assert all(tier.lower_bound <= scores[tier.priority] for tier in solution.soft_bounds)
        if solution.status == "optimal" and problem.level == "variants":
            own = [tier.amount for tier in solution.soft_bounds]
            assert (*own, solution.level_cost - 1e-6) <= (*scores.values(), cost)


def check_repair(problem, chance):
    previous = [*some(chance, units_of(problem), 0.8), *some(chance, [None, None, 0], 0.3)]
    chance.shuffle(previous)
    work_limit = chance.choice(WORK_LIMITS)
    try:
        result = repair(
            problem,
            previous,
            rush=some(chance, range(len(problem.demands)), 0.15),
            firm=chance.choice([None, None, 0, 2, 99]),
            moves=chance.choice([0, 1, 10]),
            work_limit=work_limit,
        )
    except BlockedError as error:
        if work_limit or error.conflict.proven:
            assert not valid_without_idle_slots(problem)
    else:
        check_solution(problem, result.solution)


def check_horizon(backlog, chance):
    indices, size = range(len(backlog.demands)), chance.randint(1, 5)
    required, work_limit = some(chance, indices, 0.1), chance.choice(WORK_LIMITS)
    initial = some(chance, [None, *units_of(backlog), None], 0.5)
    try:
        horizon = plan_horizon(
            backlog,
            size,
            defer=chance.random() < 0.5,
            overdue=some(chance, indices, 0.15),
            required=required,
            priorities=sorted((chance.randrange(2) for _ in indices), reverse=True),
            initial=chance.choice([None, initial]),
            work_limit=work_limit,
        )
    except BlockedError:
        if work_limit and not required and not any(d.unit.has_placement for d in backlog.demands):
            assert not valid_without_idle_slots(cut_to(backlog, units_of(backlog)[:size]))
        return
    check_solution(horizon.problem, horizon.solution)
    check_choice(backlog, horizon, required)


def check_choice(backlog, horizon, required):
    pairs = list(zip(backlog.demands, horizon.problem.demands, strict=True))
    assert all(taken.quantity <= own.quantity for own, taken in pairs)
    assert all(pairs[index][0] == pairs[index][1] for index in required)
    waiting = [own.unit for own, taken in pairs if taken.quantity < own.quantity]
    end = backlog.first_slot + len(horizon.solution.slots)
    assert all(unit.latest_slot is None or unit.latest_slot >= end for unit in waiting)
    followed = {order for _, taken in pairs if taken.quantity for order in taken.unit.after}
    assert followed.isdisjoint(unit.order for unit in waiting)
    assert horizon.solution.slots or all(unit.has_placement for unit in waiting)


@quick(60)
@given(problems("mixed", demands=(1, 5)), st.randoms(use_true_random=True))
def test_any_repair(problem, chance):
    check_repair(with_oddities(problem, chance), chance)


@quick(60)
@given(problems("mixed", demands=(1, 7)), st.randoms(use_true_random=True))
def test_any_horizon(backlog, chance):
    check_horizon(with_oddities(backlog, chance), chance)
