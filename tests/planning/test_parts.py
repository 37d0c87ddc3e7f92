"""A line that levels its parts, and what each revision says of itself."""

import json
from itertools import pairwise

import pytest

COLOURS = {"name": "paint", "kind": "changeover", "by": "colour", "priority": 2}


def built_to_order(prefix, count, sunroofs):
    return [
        {"id": f"{prefix}{n}", "variant": f"{prefix}{n}", "options": ["sunroof"] * (n < sunroofs)}
        for n in range(count)
    ]


def sunroof_slots(shop):
    return [slot["slot"] for slot in shop.held if slot.get("options")]


def test_figures_bounds_and_methods_are_published_and_stored(shop):
    shop.configure(level="parts", rules=[COLOURS])
    orders = built_to_order("A", 24, 6)
    shop.submit(
        [each | {"attributes": {"colour": "rgb"[n % 3]}} for n, each in enumerate(orders)],
        flush=True,
    )
    shop.settle()
    shop.accept("orders.cancel", orders=[shop.sequence[12]])
    shop.settle()

    horizon, repair = shop.revisions
    assert horizon["soft_bounds"] == [
        {"priority": 2, "amount": horizon["violations"][0]["amount"], "lower_bound": 2}
    ]
    names = ("parts_rms", "parts_max", "parts_cost", "parts_lower_bound")
    rows = shop.sql(
        f"SELECT {', '.join(names)}, soft_bounds, search FROM sequence_revisions ORDER BY revision"
    )
    for message, (*figures, soft_bounds, search) in zip((horizon, repair), rows, strict=True):
        quality = message["quality"]
        assert figures == [quality[name] for name in names]
        assert quality["parts_lower_bound"] <= quality["parts_cost"]
        slot_count = len(message["slots"])
        assert quality["parts_cost"] == pytest.approx(quality["parts_rms"] ** 2 * slot_count)
        stored = [json.loads(own) if isinstance(own, str) else own for own in (soft_bounds, search)]
        assert stored == [message["soft_bounds"], message["search"]]
        assert message["search"]


def test_cars_built_to_order_get_their_sunroofs_evenly_across_horizons(small_shop):
    small_shop.configure(level="parts", rules=[], horizon=20)
    small_shop.submit([*built_to_order("A", 20, 4), *built_to_order("B", 20, 4)])
    small_shop.settle()
    assert sunroof_slots(small_shop) == list(range(3, 40, 5))
    assert [each["quality"]["status"] for each in small_shop.revisions] == ["optimal"] * 2


def test_a_part_that_is_ahead_at_the_seam_is_held_back(small_shop):
    small_shop.configure(level="parts", rules=[])
    small_shop.lay(*built_to_order("A", 4, 3)[::-1])
    small_shop.submit(built_to_order("B", 40, 8), flush=True)
    small_shop.settle()

    slots = [slot - 4 for slot in sunroof_slots(small_shop)[3:]]
    assert slots[0] > 6
    assert min(later - sooner for sooner, later in pairwise(slots)) >= 3
    quality = small_shop.revisions[-1]["quality"]
    distances = [sum(own <= slot for own in slots) - slot / 5 for slot in range(1, 41)]
    assert quality["parts_cost"] == pytest.approx(sum(each**2 for each in distances))
    assert (quality["status"], quality["parts_lower_bound"]) == ("feasible", pytest.approx(3.2))
