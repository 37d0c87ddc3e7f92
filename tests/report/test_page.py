import random
import re
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from daemon.errors import InputError
from daemon.history.changes import Change
from daemon.report import plan_of_solution, write_report
from solver import Demand, Problem, Ratio, Selector, Solution, Unit
from solver.rules.changeover import Changeover
from solver.verifier import level_cost

ROOF = Ratio(name="roof station", units=Selector(option="roof"), at_most=1, of=2)
SEDAN = Unit("sedan", {"roof"}, {"colour": "red"})
VAN = Unit("van", set(), {"colour": "white"})
CELLS = "#strip .cell"


def plan_of(demands, slots, rules=(ROOF,), line="trim"):
    problem = Problem(list(demands.values()), rules)
    cost = level_cost(problem, slots)
    solution = Solution(tuple(slots), "feasible", cost, cost * 0.75, 0, 0.1)
    return plan_of_solution(problem, solution, list(demands), line=line)


def small_plan(**changes):
    demands = {"007": Demand(SEDAN, 3), "0071": Demand(VAN, 1)}
    return replace(plan_of(demands, [0, 1, 0, None, 0]), **changes)


def production_day(slot_count=1300):
    chance = random.Random(0)
    variants = [Unit(f"model {n}", {"roof"} if n % 3 == 0 else set()) for n in range(190)]
    units = variants + chance.choices(variants, k=slot_count - 190)
    demands = {f"A-{number}": Demand(unit) for number, unit in enumerate(units, 1)}
    return plan_of(demands, range(slot_count))


def slots_with(page, selector):
    return page.locator(selector).evaluate_all(
        "all => all.map(e => +e.closest('.slot').dataset.slot)"
    )


def test_the_strip_marks_zones_and_idle_slots(open_report):
    page = open_report(small_plan(started=1, frozen=3))
    assert page.locator(CELLS).all_inner_texts() == ["se", "va", "se", "", "se"]
    assert slots_with(page, "#strip .started") == [1]
    assert slots_with(page, "#strip .frozen") == [2, 3]
    assert slots_with(page, "#strip .idle") == [4]


def test_the_plan_stands_beside_the_order_of_arrival(open_report):
    page = open_report(small_plan())
    assert page.locator(".card").first.inner_text().split()[-5:] == [
        "planned",
        "0",
        "as",
        "arrived",
        "2",
    ]
    assert page.locator("figcaption").all_inner_texts() == ["▲ 2 violations", "✓ kept"]
    assert page.locator("[data-side=arrived] .excess").get_attribute("d")
    assert not page.locator("[data-side=planned] .excess").get_attribute("d")
    page.select_option("#view", "arrived")
    assert page.locator(CELLS).all_inner_texts() == ["se", "se", "se", "va"]
    assert slots_with(page, "#strip .broken") == [2, 3]


def test_soft_rules_are_totalled_by_priority_and_marked_apart(open_report):
    rules = [replace(ROOF, priority=1), Changeover(name="paint", by="colour", priority=2)]
    page = open_report(small_plan(rules=rules))
    assert page.locator(".card h3").all_inner_texts()[1:3] == [
        f"Violations, priority {n}" for n in (1, 2)
    ]
    assert page.locator(".card .figure").all_inner_texts()[:3] == ["0", "0", "2"]
    assert (slots_with(page, "#strip .missed"), slots_with(page, "#strip .broken")) == ([2, 3], [])


def test_output_and_bound_are_given_in_figures(open_report):
    page = open_report(small_plan())
    assert "3 units · ±0.7, was ±1.1" in page.locator("#variants figure").first.inner_text()
    assert "25.0%" in page.inner_text("#bounds")


def test_the_strip_can_be_coloured_by_an_attribute(open_report):
    page = open_report(small_plan())
    page.select_option("#colour", "colour")
    assert page.locator(CELLS).all_inner_texts() == ["re", "wh", "re", "", "re"]
    assert "red \u00d73" in page.inner_text("#legend")


@pytest.mark.parametrize(
    ("typed", "slots", "answer"),
    [
        ("007", [1, 3, 5], "Slots 1, 3, 5"),
        (" 71", [2], "Slot 2"),
        ("8", [], "No such order in these slots"),
    ],
)
def test_an_order_is_found_by_its_id_or_a_part_of_it(open_report, typed, slots, answer):
    page = open_report(small_plan())
    page.fill("#find", typed)
    assert slots_with(page, ".hit") == slots
    assert page.inner_text("#found") == answer


def test_hovering_shows_a_slot_and_a_stations_load(open_report):
    page = open_report(small_plan(frozen=3))
    page.hover("[data-slot='3']")
    assert page.inner_text("#tip").split("\n") == [
        *("Slot 3 · frozen", "order", "007, unit 2", "variant", "sedan"),
        *("options", "roof", "colour", "red"),
    ]
    page.hover("[data-side=arrived] [role=img]")
    assert "load\n2 units\nat most\n1" in page.inner_text("#tip")


def test_what_a_revision_changed_is_marked_and_listed(open_report):
    changes = [Change("added", "0071", 1, None, 2), Change("moved", "007", 3, 2, 5)]
    page = open_report(small_plan(against=1, changes=changes))
    assert slots_with(page, "#strip .added") == [2]
    assert slots_with(page, "#strip .moved") == [5]
    assert page.locator(".changes li").all_inner_texts() == [
        "0071 new in slot 2",
        "007 unit 3 moved, slot 2 to 5",
    ]


@pytest.mark.parametrize(
    "text", ["</script><img src=x>", "<!--<script>", "\"'&amp;{{ 7 * 7 }}", "__proto__"]
)
def test_users_text_stays_text(open_report, text):
    rules = [
        Ratio(name=text, units=Selector(option=text), at_most=1, of=2),
        Changeover(name="paint", by=text, priority=1),
    ]
    plan = plan_of({text: Demand(Unit(text, {text}, {text: text}))}, [0], rules, line=text)
    run = replace(plan.runs[0], revision=2, reason=text)
    page = open_report(
        replace(plan, runs=[run], against=1, changes=[Change("added", text, 1, None, 1)])
    )
    page.hover(CELLS)
    for place in ("h1", "#tip", "#legend", "#stations", "#variants", "#bounds", "#changes"):
        assert text in page.text_content(place)
    assert page.locator("img").count() == 0
    assert page.locator("script").count() == 2


def test_a_production_day_is_readable_without_colour(open_report):
    page = open_report(production_day())
    codes = page.locator(CELLS).all_inner_texts()
    assert (len(codes), len(set(codes))) == (1300, 190)
    assert page.locator("#legend li, #rare li").count() == 190
    for width in (1280, 800, 400):
        page.set_viewport_size({"width": width, "height": 900})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator(CELLS).evaluate_all(
            "all => all.every(e => e.scrollWidth <= e.clientWidth)"
        )


def test_print_shows_every_variant_and_no_controls(open_report):
    page = open_report(production_day())
    assert page.locator("#variants figure:visible").count() == 24
    page.emulate_media(media="print")
    pdf = page.pdf(prefer_css_page_size=True)
    assert page.locator("#variants figure:visible").count() == 190
    assert page.locator("#rare li:visible").count() == 190 - 16
    assert not page.is_visible("#controls")
    assert 3 <= len(re.findall(rb"/Type /Page\b", pdf)) <= 12


def test_a_search_turns_to_the_part_of_a_long_line_that_holds_the_order(open_report):
    page = open_report(production_day(5200))
    assert page.locator(CELLS).count() == 2000
    page.fill("#find", "a-5100")
    assert slots_with(page, ".hit") == [5100]


def test_an_empty_plan_still_makes_a_page(open_report):
    assert "No slots" in open_report(plan_of({}, [])).inner_text("header")


def test_a_path_that_cannot_be_written_is_named(tmp_path):
    with pytest.raises(InputError, match=r"report\.html: cannot be written"):
        write_report(tmp_path / "absent" / "report.html", small_plan())


def test_a_slot_shows_when_it_starts_and_what_was_planned_in_its_place(open_report):
    starts = {2: datetime(2026, 12, 21, 6, 1, tzinfo=UTC)}
    page = open_report(small_plan(starts=starts, deviations={2: "007, unit 2"}))
    assert slots_with(page, f"{CELLS}.deviated") == [2]
    page.locator(f"{CELLS}.deviated").hover()
    tip = page.locator("#tip").inner_text()
    assert "Mon 2026-12-21 06:01:00" in tip
    assert "007, unit 2" in tip
