"""Small random problems, and their optima by trying every sequence."""

from hypothesis import strategies as st

from solver import Demand, Problem, Ratio, Selector, Unit
from solver.column_generation.chains import chains_of
from solver.instance import Instance
from solver.verifier import level_cost

OPTIONS = ("roof", "tow bar", "hybrid")


def ratio(option, at_most, of):
    return Ratio(name=option, units=Selector(option=option), at_most=at_most, of=of)


@st.composite
def problems(draw):
    option_sets = st.frozensets(st.sampled_from(OPTIONS))
    rules = []
    for option in OPTIONS[: draw(st.integers(1, 3))]:
        at_most = draw(st.integers(1, 3))
        rules.append(ratio(option, at_most, at_most + draw(st.integers(1, 2))))
    demands = [
        Demand(Unit(draw(st.sampled_from("abc")), draw(option_sets)), quantity)
        for quantity in draw(
            st.lists(st.integers(1, 3), min_size=2, max_size=4).filter(lambda own: sum(own) <= 7)
        )
    ]
    earlier = draw(st.lists(st.none() | option_sets.map(lambda own: Unit("old", own)), max_size=4))
    return Problem(demands, rules, earlier)


def sequences(problem, slot_count):
    """Every sequence of this length that keeps the ratios."""

    def fits(line):
        return all(
            sum(map(rule.units.matches, line[-rule.of :])) <= rule.at_most
            for rule in problem.rules
            if rule.kind == "ratio" and rule.units.matches(line[-1])
        )

    def extend(slots, line, left):
        if len(slots) == slot_count:
            yield slots
            return
        if sum(left) and sum(left) < slot_count - len(slots):
            yield from extend([*slots, None], [*line, None], left)
        for index, demand in enumerate(problem.demands):
            if left[index] and fits([*line, demand.unit]):
                fewer = [count - (other == index) for other, count in enumerate(left)]
                yield from extend([*slots, index], [*line, demand.unit], fewer)

    return extend([], list(problem.earlier), [demand.quantity for demand in problem.demands])


def least_cost(problem, slot_count):
    return min((level_cost(problem, own) for own in sequences(problem, slot_count)), default=None)


def optimum(problem):
    """The fewest idle slots, and the least level cost with them."""
    idle_slots = 0
    while (cost := least_cost(problem, problem.unit_count + idle_slots)) is None:
        idle_slots += 1
    return idle_slots, cost


def chains_for(problem):
    return chains_of(Instance(problem), problem.unit_count)


def slots_of(chains, sequence):
    return chains.instance.slots(chains.classes(sequence))


def sequence_of(chains, slots):
    return chains.chain_of_class[chains.instance.sequence(slots)]
