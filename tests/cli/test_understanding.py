"""What the commands say about a file before they act on it."""

import tomllib

from tests.support.cli import taktline

EXPORT = (
    "Order;Plant;Model;Target qty;Due;Note\n"
    "71;1000;Van;3,000;24.03.2027;\n"
    "72;1000;Bus;1.200,000;01.01.1753;\n"
    "Kokku;;;1.203,000;;\n"
)


def test_check_begins_with_how_the_file_was_understood(plant):
    (plant / "export.csv").write_text(EXPORT)
    lines = [" ".join(line.split()) for line in taktline("check", "export.csv").out.splitlines()]
    assert lines[:10] == [
        "column read as values",
        "Order id 71, 72",
        "Plant attribute that no rule reads 1000",
        "Model variant Van, Bus",
        "Target qty quantity 3, 1200",
        "Due due 2027-03-24",
        "Note left out (empty)",
        "",
        "2 orders, 1,203 units, 2 variants to level.",
        "Left out: 1 row taken for a total.",
    ]
    summary = taktline("check", "export.csv", "--json").json
    assert summary["columns"][3]["read_as"] == "quantity"
    assert summary["left_out"] == {"taken for a total": 1}


def test_a_sequence_numbered_in_tens_is_judged_without_idle_slots(plant):
    (plant / "plan.csv").write_text("id,options,Seq\nA,roof,10\nB,roof,20\nC,,30\n")
    outcome = taktline("check", "plan.csv", "-c", "plant.toml", "--column", "slot=Seq")
    assert outcome.code == 1
    assert "every step between the numbers is 10" in outcome.err


def test_a_table_of_demand_is_levelled(plant):
    (plant / "demand.csv").write_text("Model,Demand\nA,4\nB,2\n")
    plan = taktline("solve", "demand.csv", "--json", "--work-limit", 1).json
    assert "".join(slot["variant"] for slot in plan["slots"]) == "ABAABA"


def test_solve_says_what_it_does_not_heed(plant):
    (plant / "urgent.csv").write_text("id,variant,priority\nA,van,9\nB,bus,0\n")
    (plant / "empty.toml").write_text("")
    notes = taktline("solve", "urgent.csv", "-c", "empty.toml", "--work-limit", 1).err
    assert "`solve` does not heed priority" in notes
    assert "empty.toml has no line" in notes


def test_config_init_drafts_rules_for_options_alone_and_keeps_the_flags(plant):
    (plant / "sample.csv").write_text(
        "id,variant,Werk,Tehas,Delivered,Vahetus,hitch,Status\n"
        "1,van,1,1,0,T,x,open\n2,van,0,1,1,N,,open\n3,bus,1,1,1,T,,done\n"
    )
    flags = ("--where", "Status=open", "--most-urgent", "lowest")
    config = tomllib.loads(taktline("config", "init", "sample.csv", "-o", "-", *flags).out)
    assert [rule["option"] for rule in config["lines"]["line-1"]["rules"] if "option" in rule] == [
        "hitch"
    ]
    assert config["files"] == {"where": ["Status=open"], "most_urgent": "lowest"}


def test_a_matrix_of_costs_may_have_its_diagonal_of_zeros(plant):
    def check(diagonal):
        (plant / "paint.toml").write_text(
            '[lines.a]\nrules = [{ name = "purge", kind = "changeover", by = "color", priority = 1,'
            f" costs = {{ red = {{ red = {diagonal}, blue = 3 }} }} }}]\n"
        )
        return taktline("check", "orders.csv", "-c", "paint.toml", "--in-order", "--json")

    assert check(0).json["sequence"]["rules"][0]["amount"] == 3
    assert "'red' after 'red' is no change" in check(2).err
