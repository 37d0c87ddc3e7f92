from tests.files.samples import ROADEF, write_folder
from tests.support.cli import taktline


def check(*flags):
    return taktline("check", "orders.csv", "--config", "plant.toml", *flags)


def test_orders_alone_show_each_rules_load(plant):
    outcome = check("--json")
    (load,) = outcome.json["loads"]
    assert (outcome.code, outcome.json["units"], outcome.json["sequence"]) == (0, 4, None)
    assert (load["rule"], load["demand"], load["capacity"]) == ("roof station", 2, 2)
    assert "100%" in check().out


def test_a_broken_hard_rule_is_listed_by_slot_and_exits_with_1(plant):
    outcome = check("--in-order", "--json")
    (violation,) = outcome.json["sequence"]["violations"]
    assert (outcome.code, outcome.json["sequence"]["level_cost"]) == (1, 6)
    assert [violation[key] for key in ("rule", "slot", "order")] == ["roof station", 2, "01"]
    assert "NOT valid" in check("--in-order").out


def test_a_soft_violation_is_scored_and_passes(plant):
    with (plant / "plant.toml").open("a") as stream:
        stream.write("priority = 1\n")
    outcome = check("--in-order", "--json")
    assert outcome.code == 0
    assert outcome.json["sequence"]["rules"] == [
        {"rule": "roof station", "priority": 1, "amount": 1}
    ]


def test_a_hand_made_sequence_needs_only_ids(plant):
    (plant / "hand.csv").write_text("Order\n01\n02\n01\n02\n")
    assert check("--sequence", "hand.csv").code == 0
    (plant / "hand.csv").write_text("Order\n02\n01\n01\n02\n")
    assert check("--sequence", "hand.csv").code == 1


def test_violations_carry_the_sequences_own_slot_numbers(plant):
    (plant / "hand.csv").write_text("slot,order\n401,02\n402,\n403,01\n404,01\n405,02\n")
    verdict = check("--sequence", "hand.csv", "--json").json["sequence"]
    assert (verdict["violations"][0]["slot"], verdict["idle_slots"]) == (404, 1)


def test_moved_rows_count_with_in_order_and_are_pointed_out_without(plant):
    (plant / "orders.csv").write_text("slot,order,options\n1,01,roof\n3,01,roof\n2,02,\n")
    assert check("--in-order").code == 1
    by_number = check()
    assert (by_number.code, "its rows are in another order" in by_number.err) == (0, True)


def test_a_missing_unit_fails_the_check(plant):
    (plant / "hand.csv").write_text("id\n01\n02\n01\n")
    outcome = check("--sequence", "hand.csv")
    assert outcome.code == 1
    assert "order '02' has 2 units, but the sequence holds 1" in outcome.out


def test_an_id_that_lost_its_zeros_is_bad_input(plant):
    (plant / "hand.csv").write_text("id\n1\n")
    outcome = check("--sequence", "hand.csv")
    assert outcome.code == 2
    assert "hand.csv: unknown order '1'; the nearest known one is '01'" in outcome.err


def test_a_plants_own_order_gets_the_challenges_score(tmp_path):
    outcome = taktline("check", write_folder(tmp_path, ROADEF), "--challenge", "--in-order")
    assert "Challenge score 2,002,002." in outcome.out


def test_mean_work_is_shown_against_the_cycle_and_an_impossibility_is_named(plant):
    rule = 'name = "roof", kind = "workload", seconds = "time", window_seconds = 78'
    (plant / "plant.toml").write_text(f"[lines.a]\ncycle_seconds = 60\nrules = [{{ {rule} }}]")
    (plant / "orders.csv").write_text("id;quantity;time\nA;3;45,5\nB;1;79,5\n")
    outcome = check()
    assert "54.0 of 60.0" in outcome.out
    assert "Impossible: no sequence keeps the rule 'roof': one unit takes 79.5 s" in outcome.out


def test_a_minimum_that_no_later_order_can_meet_is_named_by_check_and_solve(plant):
    quota = 'name = "quota", kind = "count", option = "roof", exactly = 3, to_slot = 6'
    apart = 'name = "apart", kind = "spacing", option = "roof", at_least = 1'
    (plant / "plant.toml").write_text(f"[lines.a]\nrules = [{{ {quota} }}, {{ {apart} }}]")
    (plant / "orders.csv").write_text("id,quantity,options\nA,1,roof\nB,3,\n")
    said = "'quota': slots 1 to 6 need at least 3 units with option 'roof', but there are 1. Add 2"
    assert said in check().out
    solved = taktline("solve", "orders.csv", "--config", "plant.toml")
    assert (solved.code, said in solved.err) == (0, True)
