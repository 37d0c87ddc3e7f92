"""Small random problems with every kind of rule, and their optimum by brute force."""

from itertools import permutations

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from solver.problem import Problem
from solver.rules.base import RuleError
from solver.rules.kinds import KINDS
from solver.rules.ratio import CapacityChange
from solver.rules.selector import Selector
from solver.rules.stretch import Waiver
from solver.rules.workload import WorkTimes
from solver.unit import Demand, Unit
from solver.verifier import level_cost, soft_scores

COLORS = ("red", "blue", "white")


def quick(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )


def car(text, due_slot=None):
    """The letters a and b are options; r, l and w paint it red, blue and white; a dot is idle."""
    if text == ".":
        return None
    painted = [("color", name) for key, name in zip("rlw", COLORS, strict=True) if key in text]
    return Unit("car", set(text) & {"a", "b"}, dict(painted), due_slot)


def cars(text):
    return [car(word) for word in text.split()]


A, B = Selector(option="a"), Selector(option="b")
RED = Selector(attributes={"color": "red"})
selectors = st.sampled_from(
    [
        A,
        B,
        RED,
        Selector(variant="van"),
        Selector(any_of=(A, RED)),
        Selector(all_of=(B,), none_of=(RED,)),
        Selector(),
    ]
)


def maybe(strategy):
    return st.none() | strategy


def _settings_of(kind, width):
    small, by = st.integers(1, width), maybe(st.sampled_from(["color", "variant"]))
    change = st.builds(
        lambda at_most, more, start, length: CapacityChange(
            at_most=at_most, of=max(at_most + more, 1), from_slot=start, to_slot=start + length
        ),
        st.integers(0, 2),
        st.integers(0, width),
        st.integers(1, 3 * width),
        st.integers(0, 2 * width),
    )
    return {
        "ratio": {
            "at_most": maybe(st.integers(0, 2)),
            "at_least": st.sampled_from([None, None, 1, 2]),
            "of": st.integers(2, width + 1),
            "whole_windows": st.sampled_from([False, False, False, True]),
            "changes": st.just(()) | st.lists(change, max_size=2).map(tuple),
            "by": st.none() | by,
            "sum": st.sampled_from([None, None, "work"]),
        },
        "count": {"at_least": maybe(small), "at_most": maybe(st.integers(0, width))},
        "spacing": {"at_least": maybe(small), "at_most": maybe(st.integers(0, width)), "by": by},
        "run": {"at_least": maybe(small), "at_most": maybe(small), "by": by, "gap": maybe(small)},
        "succession": {"not_after": maybe(selectors), "only_after": maybe(selectors)},
        "workload": {
            "seconds": st.sampled_from(["work", WorkTimes(default=0.5, option={"a": 1})]),
            "window_seconds": st.sampled_from([0.75, 1.5, 2, 2.5]),
            "cycle_seconds": st.sampled_from([0.8, 1]),
        },
        "together": {"by": by},
        "changeover": {
            "by": st.sampled_from(["color", "variant"]),
            "costs": st.sampled_from([{}, {"red": {"white": 5, "blue": 0}, "white": {"red": 2}}]),
            "at_most": maybe(st.integers(0, width)),
        },
        "spread": {"by": by, "tolerance": st.sampled_from([1, 1, 2])},
        "lateness": {"grace": st.integers(0, 1)},
    }[kind]


def rules(kind, name, width):
    def build(span, rank, **settings):
        try:
            return KINDS[kind](name=name, **span, **rank, **settings)
        except RuleError:
            return None

    bounded = st.builds(
        lambda start, length, gap: {
            "from_slot": start,
            "to_slot": start + length,
            "every": gap and length + gap,
        },
        st.integers(1, 2 * width),
        st.integers(0, 3 * width),
        maybe(st.integers(1, 3)),
    )
    waiver = st.builds(
        lambda start, length: Waiver(start, start + length),
        st.integers(1, 3 * width),
        st.integers(0, width),
    )
    open_ended = st.fixed_dictionaries({"from_slot": st.integers(1, 2 * width)})
    span = bounded if kind == "count" else st.just({}) | st.just({}) | bounded | open_ended
    return st.builds(
        build,
        span,
        st.sampled_from(
            [{}, {}, {"priority": 1}, {"priority": 3}, {}, {"priority": 1, "weight": 3}]
        ),
        units=selectors,
        waivers=st.just(()) | st.just(()) | st.lists(waiver, max_size=2).map(tuple),
        **_settings_of(kind, width),
    ).filter(bool)


@st.composite
def problems(draw, kind, *, demands=(1, 3), most_each=2, width=3):
    """`kind` is that of the only rule, or "mixed"."""
    units = st.builds(
        Unit,
        st.sampled_from(["car", "van"]),
        st.sets(st.sampled_from("ab")),
        st.fixed_dictionaries(
            {"work": st.sampled_from(["1", "0.5", "1.25", "2", "0"])},
            optional={"color": st.sampled_from(COLORS)},
        ),
        maybe(st.integers(2, 4 * width)),
        st.sampled_from(["A", "B", "C"]),
    )
    wanted = st.builds(Demand, units, st.integers(1, most_each))
    kinds = [kind]
    if kind == "mixed":
        kinds = draw(st.lists(st.sampled_from(list(KINDS)), min_size=2, max_size=4))
    earlier = draw(st.lists(units | units | st.none(), max_size=width + 1))
    return Problem(
        draw(st.lists(wanted, min_size=demands[0], max_size=demands[1])),
        [draw(rules(each, f"rule {number}", width)) for number, each in enumerate(kinds)],
        earlier,
        first_slot=1 + draw(st.sampled_from([0, len(earlier)])),
        allow_idle=draw(st.sampled_from([True, True, True, False])),
    )


def keeps_hard_rules(problem, slots):
    placed = problem.units_in(slots)
    return not any(
        any(rule.violations(problem.earlier, placed, problem.first_slot))
        for rule in problem.rules
        if rule.hard
    )


def objective(problem, slots):
    scores = soft_scores(problem, slots).values()
    return slots.count(None), *scores, round(level_cost(problem, slots), 6)


def units_of(problem):
    return [index for index, demand in enumerate(problem.demands) for _ in range(demand.quantity)]


def shortest_valid(problem, most_idle):
    """Every valid sequence with the fewest idle slots, if `most_idle` are enough."""
    for idle in range(1 + most_idle * problem.allow_idle):
        orders = dict.fromkeys(permutations([*units_of(problem), *[None] * idle]))
        found = [s for s in orders if s[-1] is not None and keeps_hard_rules(problem, s)]
        if found:
            return found
    return []
