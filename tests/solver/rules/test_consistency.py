import pytest

from solver.rules.base import RuleError
from solver.rules.changeover import Changeover
from solver.rules.consistency import check_rules
from solver.rules.count import Count
from solver.rules.ratio import Ratio
from solver.rules.run import Run
from solver.rules.selector import Selector
from solver.rules.spacing import Spacing
from solver.rules.spread import Spread
from solver.rules.succession import Succession
from tests.support.rule_samples import A, B

BOTH, NOT_A = Selector(all_of=(A, B)), Selector(none_of=(A,))


@pytest.mark.parametrize(
    ("kind", "settings", "cause"),
    [
        (Ratio, {"of": 3}, "give at_most or at_least"),
        (Ratio, {"at_most": 4, "of": 3}, "at_most must be 3 or less"),
        (Ratio, {"at_most": 1, "at_least": 2, "of": 3}, "at_least is more than at_most"),
        (Ratio, {"at_most": 1, "of": 3, "from_slot": 5, "to_slot": 4}, "to_slot lies before"),
        (Ratio, {"at_most": 1, "of": 3, "to_slot": 9, "every": 5}, "every is shorter"),
        (Ratio, {"at_most": 1, "of": 3, "priority": 0}, "priority must be 1 or more"),
        (Count, {"exactly": 3, "from_slot": 9}, "needs to_slot"),
        (Count, {"at_least": 6, "to_slot": 5}, "6 units do not fit into 5 slots"),
        (Spacing, {"at_least": 0}, "at_least must be 1 or more"),
        (Run, {"at_most": 5}, "give by, or select units"),
        (Succession, {"not_after": Selector()}, "every unit after every other"),
        (Changeover, {"by": "color"}, "give a priority, or at_most"),
        (Changeover, {"by": "c", "priority": 1, "costs": {"x": {"y": -1}}}, "between 0 and"),
        (Spread, {"units": A, "tolerance": 0}, "tolerance must be 1 or more"),
    ],
)
def test_a_meaningless_rule_is_refused_by_name(kind, settings, cause):
    with pytest.raises(RuleError, match=f"rule 'odd': .*{cause}"):
        kind(name="odd", **settings)


def pair(first, second):
    return [first[0](name="one", **first[1]), second[0](name="other", **second[1])]


AT_LEAST = (Ratio, {"units": A, "at_least": 3, "of": 10})
IN_SHIFT = (Count, {"units": A, "exactly": 35, "from_slot": 9001, "to_slot": 9300})


@pytest.mark.parametrize(
    "rules",
    [
        pair(AT_LEAST, (Ratio, {"units": A, "at_most": 2, "of": 7})),
        pair(AT_LEAST, (Ratio, {"units": NOT_A, "at_least": 8, "of": 10})),
        pair(AT_LEAST, (Count, {"units": A, "at_most": 0, "from_slot": 50, "to_slot": 60})),
        pair(
            (Ratio, {"units": BOTH, "at_least": 1, "of": 3}), (Spacing, {"units": A, "at_least": 3})
        ),
        pair(IN_SHIFT, (Spacing, {"units": A, "at_least": 10})),
        pair((Run, {"units": A, "at_least": 2}), (Spacing, {"units": A, "at_least": 1})),
        pair((Run, {"by": "color", "at_least": 5}), (Run, {"by": "color", "at_most": 4})),
    ],
)
def test_contradicting_rules_are_named_without_the_bystanders(rules):
    bystander = Ratio(name="bystander", units=A, at_most=9, of=10)
    with pytest.raises(RuleError, match=r"^rules 'one' and 'other' contradict"):
        check_rules([bystander, *rules])


@pytest.mark.parametrize(
    "rules",
    [
        pair(AT_LEAST, (Ratio, {"units": A, "at_most": 1, "of": 3})),
        pair(AT_LEAST, (Ratio, {"units": A, "at_most": 1, "of": 9, "priority": 1})),
        pair(AT_LEAST, (Ratio, {"units": BOTH, "at_most": 1, "of": 9})),
        pair(IN_SHIFT, (Spacing, {"units": A, "at_least": 7})),
        pair(IN_SHIFT, (Count, {"units": A, "at_most": 0, "from_slot": 9100})),
    ],
)
def test_rules_that_some_orders_can_meet_are_accepted(rules):
    assert check_rules(rules) is None


def test_two_rules_cannot_share_a_name():
    with pytest.raises(RuleError, match="2 rules have the name 'roof'"):
        check_rules([Spacing(name="roof", units=units, at_least=1) for units in (A, B)])


def test_a_selector_that_no_unit_can_meet_is_refused():
    with pytest.raises(RuleError, match="'never': no unit can meet"):
        check_rules([Spacing(name="never", units=Selector(all_of=(A, NOT_A)), at_least=1)])
