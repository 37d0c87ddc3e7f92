"""What the commands say of parts."""

import tomllib

import pytest

from tests.support.cli import taktline

QUICK = ("--work-limit", "0.2")


def write_orders(plant, variants, quantity=1, roofs=4):
    rows = [
        f"A{number},{variant},{quantity},{'sunroof' * (number < roofs)}"
        for number, variant in enumerate(variants)
    ]
    (plant / "orders.csv").write_text("\n".join(["id,variant,quantity,options", *rows]))


OWN = [f"v{number}" for number in range(20)]


@pytest.mark.parametrize(
    ("variants", "roofs", "said"),
    [
        (OWN, 4, "does nothing here: every unit"),
        (["van"] * 20, 4, "does nothing here: all units are one variant"),
        (OWN + ["van"] * 30, 4, "does harm here: 20 of 21 variants"),
        (OWN[:5] + ["van"] * 30, 4, None),
        (["van", "bus"] * 10, 4, None),
        (OWN, 0, None),
        (OWN, 20, None),
    ],
)
def test_check_warns_once_where_levelling_by_variants_fails(plant, variants, roofs, said):
    write_orders(plant, variants, roofs=roofs)
    arguments = ("check", "orders.csv", "--config", "plant.toml")
    warnings = [line for line in taktline(*arguments).err.splitlines() if "by variants" in line]
    assert [said in line for line in warnings] == ([True] if said else [])
    (plant / "plant.toml").write_text('[lines.trim]\nlevel = "parts"')
    assert "by variants" not in taktline(*arguments).err


@pytest.mark.parametrize(("quantity", "level"), [(1, "parts"), (5, None)])
def test_config_init_chooses_parts_where_most_variants_are_rare(plant, quantity, level):
    write_orders(plant, OWN, quantity)
    written = tomllib.loads(taktline("config", "init", "orders.csv", "-o", "-").out)
    assert written["lines"]["line-1"].get("level") == level


def test_check_measures_options_and_numbers_by_weight(plant):
    (plant / "orders.csv").write_text("id,options,bolts\nA,,6\nB,roof,2\nC,,2\nD,,2\n")
    parts = 'parts = ["roof", { attribute = "bolts", weight = 2 }]'
    (plant / "plant.toml").write_text(f'[lines.trim]\nlevel = "parts"\n{parts}')
    outcome = taktline("check", "orders.csv", "-c", "plant.toml", "--in-order", "--json")
    # The roof's distances are -0.25, 0.5, 0.25 and 0; the bolts' are 3, 2, 1 and 0.
    figures = [outcome.json["sequence"][f"parts_{name}"] for name in ("cost", "rms", "max")]
    assert figures == pytest.approx([0.375 + 2 * 14, (14.375 / 8) ** 0.5, 3])


def test_every_result_has_the_parts_figures_but_a_cost_only_if_they_are_levelled(plant):
    arguments = ("solve", "orders.csv", "-c", "plant.toml", "--json", *QUICK)
    quality = taktline(*arguments).json["quality"]
    assert (quality["parts_rms"], quality["parts_max"]) == pytest.approx((0.125**0.5, 0.5))
    assert not {"parts_cost", "parts_lower_bound"} & quality.keys()
    quality = taktline(*arguments, "--level", "parts").json["quality"]
    assert (quality["parts_cost"], quality["parts_lower_bound"]) == pytest.approx((0.5, 0.5))


def test_solve_spreads_the_sunroofs_of_cars_built_to_order(plant):
    write_orders(plant, [f"v{number}" for number in range(100)], roofs=20)
    arguments = ("solve", "orders.csv", "-c", "plant.toml", *QUICK)
    assert taktline(*arguments).err.count("levelling by variants does nothing") == 1
    outcome = taktline(*arguments, "--level", "parts", "--json", "--verbose")
    message = outcome.json
    assert [slot["slot"] for slot in message["slots"] if slot["options"]] == [*range(3, 100, 5)]
    assert "by variants" not in outcome.err
    assert message["search"]
    assert all(f"{each['method']}: " in outcome.err for each in message["search"])
    assert "Parts cost 8.0000, proven optimal" in taktline(*arguments, "--level", "parts").out
