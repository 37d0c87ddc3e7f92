"""Small problems under every kind of rule, and their answers by trying everything."""

from dataclasses import replace
from functools import cache
from itertools import combinations, permutations

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st

from solver import Demand, Problem, Ratio, Selector, Unit, verify
from solver.live import plan_horizon, repair
from solver.rules.changeover import Changeover
from solver.rules.count import Count
from solver.rules.lateness import Lateness
from solver.rules.run import Run
from solver.rules.spacing import Spacing
from solver.rules.spread import Spread
from solver.rules.succession import Succession

FIRST_SLOT = 5
MOST_IDLE = 3


def examples(count):
    return settings(
        max_examples=count,
        derandomize=True,
        deadline=None,
        phases=[Phase.generate],
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )


def having(option):
    return Selector(option=option)


def ratio(option, at_most, of, **more):
    return Ratio(name=option, units=having(option), at_most=at_most, of=of, **more)


def unit(options, **more):
    """One letter for each option; "-" has none."""
    return Unit(options, set(options) - {"-"}, **more)


def one_by_one(text, rules, **more):
    return Problem([Demand(unit(options)) for options in text.split()], rules, **more)


def spelled(problem, slots):
    return " ".join(placed.variant if placed else "." for placed in problem.units_in(slots))


def planned(backlog, size, work_limit=0.1, **more):
    horizon = plan_horizon(backlog, size, work_limit=work_limit, threads=1, **more)
    assert verify(horizon.problem, horizon.solution) == []
    return horizon


def taken(horizon):
    return [demand.quantity for demand in horizon.problem.demands]


def backlog_of(rules, **quantities):
    demands = [Demand(unit(name.replace("plain", "-")), n) for name, n in quantities.items()]
    return Problem(demands, rules)


def after(backlog, horizon):
    slots = horizon.solution.slots
    left = zip(backlog.demands, taken(horizon), strict=True)
    return Problem(
        [Demand(demand.unit, demand.quantity - count) for demand, count in left],
        backlog.rules,
        [*backlog.earlier, *backlog.units_in(slots)],
        backlog.first_slot + len(slots),
    )


def repaired(problem, previous=None, work_limit=0.2, **more):
    previous = range(len(problem.demands)) if previous is None else previous
    result = repair(problem, previous, work_limit=work_limit, **more)
    assert verify(problem, result.solution) == []
    return result


def without(problem, held):
    demands = [
        replace(own, quantity=0) if index in held else own
        for index, own in enumerate(problem.demands)
    ]
    return replace(problem, demands=demands)


units = st.builds(
    lambda options, colour, due: unit(options, attributes={"colour": colour}, due_slot=due),
    st.sampled_from(["-", "a", "b", "ab"]),
    st.sampled_from(["red", "blue"]),
    st.sampled_from([None, None, FIRST_SLOT + 1, FIRST_SLOT + 3]),
)


@st.composite
def maxima(draw, option):
    at_most = draw(st.integers(1, 2))
    rule = ratio(option, at_most, at_most + draw(st.integers(1, 2)))
    if draw(st.integers(0, 2)) == 0:
        start = draw(st.integers(FIRST_SLOT - 1, FIRST_SLOT + 3))
        end, of = start + draw(st.integers(0, 3)), draw(st.integers(1, 4))
        limit = draw(st.integers(0, 1))
        rule = rule.with_capacity(at_most=limit, of=of, from_slot=start, to_slot=end)
    return rule


ratio_rules = st.tuples(maxima("a"), maxima("b"))
OTHER_RULES = [
    Ratio(name="minimum", units=having("b"), at_least=1, of=3),
    Count(name="count", units=having("a"), exactly=1, from_slot=4, to_slot=FIRST_SLOT + 1),
    Count(name="shift", units=having("b"), at_most=1, from_slot=1, to_slot=3, every=3),
    Spacing(name="spacing", units=having("b"), at_least=2, from_slot=FIRST_SLOT + 1),
    Run(name="short runs", by="colour", at_most=2),
    Run(name="long runs", by="colour", at_least=2),
    Succession(name="succession", units=having("a"), not_after=having("b")),
    Changeover(name="changes", by="colour", at_most=1),
    Changeover(name="few changes", by="colour", priority=1),
    Spread(name="spread", units=having("a")),
    Lateness(name="lateness"),
]
any_rules = st.builds(
    lambda first, others: (first, *others),
    maxima("a"),
    st.lists(st.sampled_from(OTHER_RULES), min_size=1, max_size=2, unique_by=id),
)


def problems(rules, least=1, most=5):
    return st.builds(
        Problem,
        st.lists(units.map(Demand), min_size=least, max_size=most),
        rules,
        st.lists(st.none() | units, max_size=FIRST_SLOT - 1),
        st.just(FIRST_SLOT),
    )


def is_valid(problem, slots):
    placed = problem.units_in(slots)
    return not any(
        any(rule.violations(problem.earlier, placed, problem.first_slot))
        for rule in problem.rules
        if rule.hard
    )


def valid_sequences(problem, idle_slots):
    """For a problem with one unit to each demand."""
    indices = [index for index, demand in enumerate(problem.demands) if demand.quantity]
    slot_count = len(indices) + idle_slots
    for places in combinations(range(slot_count - 1), len(indices) - 1):
        for order in permutations(indices):
            filled = dict(zip((*places, slot_count - 1), order, strict=True))
            if is_valid(problem, slots := tuple(map(filled.get, range(slot_count)))):
                yield slots


def fewest_idle_slots(problem):
    """None if it is more than `MOST_IDLE`."""
    counts = range(MOST_IDLE + 1)
    return next((count for count in counts if any(valid_sequences(problem, count))), None)


def longest_common(first, second):
    @cache
    def length(left, right):
        if left == len(first) or right == len(second):
            return 0
        if first[left] is not None and first[left] == second[right]:
            return 1 + length(left + 1, right + 1)
        return max(length(left + 1, right), length(left, right + 1))

    return length(0, 0)
