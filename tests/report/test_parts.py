from daemon.report import plan_of_solution
from solver import Demand, Part, Problem, Solution, Unit


def plan_of(units, slots, bound=None, **settings):
    problem = Problem(list(map(Demand, units)), **settings)
    solution = Solution(tuple(slots), "feasible", 9, 9, 0, 0.1, parts_lower_bound=bound)
    return plan_of_solution(problem, solution, list(map(str, range(len(units)))), line="trim")


def test_each_part_is_drawn_before_and_after_and_the_gap_is_that_of_the_parts(open_report):
    units = [Unit("car", {"<roof>"}, {"bolts": "6"})] * 2 + [Unit("car", set(), {"bolts": "2"})] * 2
    parts = [Part(option="<roof>"), Part(attribute="bolts", weight=2), Part(option="unordered")]
    page = open_report(plan_of(units, [0, 2, 1, 3], 12.375, level="parts", parts=parts))
    assert page.locator("#parts h3").all_inner_texts() == ["bolts", "<roof>"]
    assert page.locator("#parts figure p").all_inner_texts() == [
        "16 used · ±2.0, was ±4.0 · weight 2",
        "2 used · ±0.5, was ±1.0",
    ]
    # The charts are 64 high, and the largest distance reaches the top.
    for side, heights in (("planned", [32, 16, 32, 16, 32]), ("arrived", [32, 16, 0, 16, 32])):
        for line in page.locator(f"#parts svg .{side}").all():
            points = line.get_attribute("d").split("L")
            assert [float(point.split(",")[1]) for point in points] == heights
    assert "25.0%" in page.locator(".card").last.inner_text()
    assert "Parts cost" in page.locator("#bounds").inner_text()


def test_many_parts_are_drawn_on_request(open_report):
    page = open_report(plan_of([Unit("car", {f"o{number}"}) for number in range(30)], range(30)))
    assert page.locator("#parts figure").count() == 24
    page.click("#all-parts")
    assert page.locator("#parts figure").count() == 30
    assert page.locator("#all-parts").is_hidden()
