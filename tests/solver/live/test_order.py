from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

from solver.live.order import LONGEST_COMPARED, longest_rising, moved_places
from solver.subsequence import common_order
from tests.solver.live.small_lines import examples, longest_common

slots = st.lists(st.none() | st.integers(0, 4), max_size=12)


@examples(150)
@given(slots, slots)
def test_moved_units_are_the_shared_ones_outside_a_longest_common_order(previous, current):
    pairs = common_order(previous, current)
    assert len(pairs) == longest_common(previous, current)
    assert all(previous[old] == current[new] for old, new in pairs)
    shared = Counter(previous) & Counter(current)
    assert len(moved_places(previous, current)) == shared.total() - shared[None] - len(pairs)


@examples(60)
@given(st.permutations(range(-2, 8)))
def test_the_longest_rising_ranks_leave_out_negative_ones(ranks):
    chosen = [ranks[place] for place in longest_rising(ranks)]
    assert chosen == sorted(chosen)
    assert len(chosen) == longest_common(ranks, range(8))


def test_closing_a_gap_and_adding_a_unit_move_nothing():
    assert moved_places([0, None, 1, 2], [0, 9, 1, 2]) == ()


def test_a_very_long_plan_is_compared_too():
    previous = list(range(LONGEST_COMPARED + 5))
    assert moved_places(previous, [*previous[1:], 0]) == (len(previous) - 1,)
