import json
import re
import tomllib
from pathlib import Path

import pytest
from hypothesis import given

from daemon.config import load_config
from daemon.config.rules import read_rules, rules_from_json, rules_to_json
from daemon.errors import InputError
from solver.rules.kinds import KINDS
from solver.rules.selector import Selector
from tests.support.rule_samples import problems, quick

ROOT = Path(__file__).parents[2]
ROOF = {"name": "roof", "option": "sunroof", "at_most": 1, "of": 3}


@quick(60)
@given(problems("mixed"))
def test_rules_come_back_from_json_as_they_were(problem):
    assert rules_from_json(json.loads(json.dumps(rules_to_json(problem.rules)))) == problem.rules


def test_names_are_folded_and_values_keep_their_case():
    table = {"kind": "succession", "not_after": {"attributes": {" Color": "Black "}}}
    (rule,) = read_rules([table | {"name": "x", "any_of": [{"option": "SUNROOF"}], "variant": 7}])
    assert rule.units == Selector(variant="7", any_of=(Selector(option="sunroof"),))
    assert rule.not_after == Selector(attributes={"color": "Black"})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"atmost": 1},
            "rules[1].atmost: unknown key 'atmost'; the nearest known one is 'at_most'",
        ),
        ({"kind": "spaceing"}, "rules[1].kind: unknown kind 'spaceing'; the nearest known one is"),
        ({"kind": ["run"]}, "rules[1].kind: unknown kind"),
        ({"of": 2.5}, "rules[1].of: must be a whole number, not 2.5 (rule 'other')"),
        ({"at_most": True}, "rules[1].at_most: must be a whole number"),
        ({"at_most": 4}, "rules[1]: rule 'other': at_most must be 3 or less, not 4"),
        ({"any_of": []}, "rules[1].any_of: must not be empty"),
        ({"none_of": [{"opton": "x"}]}, "rules[1].none_of[0].opton: unknown key"),
        ({"changes": []}, "rules[1].changes: unknown key"),
        ({"name": "roof"}, "rules: 2 rules have the name 'roof'"),
        ({"at_most": 3, "at_least": 2}, "rules: rules 'roof' and 'other' contradict each other"),
    ],
)
def test_a_bad_table_is_refused_with_its_place_and_cause(change, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_rules([ROOF, ROOF | {"name": "other"} | change])


def test_the_examples_load_and_show_every_kind():
    paths = (ROOT / "examples" / "rules").glob("*.toml")
    lines = [line for path in paths for line in load_config(path).lines.values()]
    assert {rule.kind for line in lines for rule in line.rules} == set(KINDS)


def test_the_manual_has_a_valid_example_and_a_row_for_every_kind():
    page = (ROOT / "docs" / "rules.md").read_text()
    example = tomllib.loads(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])
    assert len(read_rules(example["lines"]["trim-1"]["rules"])) == 2
    assert all(f"| `{kind}` |" in page for kind in KINDS)
