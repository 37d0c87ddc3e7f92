"""An order's limits as columns, and a plant's own columns of the same names."""

import json
from datetime import date, datetime

import pytest

from daemon.config import FilesConfig, LineConfig
from daemon.errors import InputError
from daemon.files import read_workload, write_sequence
from daemon.files.reading import read_content
from daemon.messages import Snapshot
from daemon.messages.publishing import slot_of
from daemon.units import Anchor
from solver.verifier import violations
from tests.support.cli import taktline

LIMITED = b"""id;Not before;earliest slot;latest_slot;after
A;22.12.2026;;;
B;;3;9;A
C;22.12.2026 14:30;-;;A, B
D;;;;
"""


def placements(workload):
    return {each.id: each.placement and each.placement.model_dump() for each in workload.orders}


def test_limits_are_read_from_columns():
    workload = read_content(LIMITED)
    assert placements(workload) == {
        "A": {"not_before": date(2026, 12, 22)},
        "B": {"earliest_slot": 3, "latest_slot": 9, "after": ("A",)},
        "C": {"not_before": datetime.fromisoformat("2026-12-22T14:30"), "after": ("A", "B")},
        "D": None,
    }
    assert not workload.warnings
    assert not any(order.attributes or order.due for order in workload.orders)


@pytest.mark.parametrize("ending", ["csv", "xlsx", "json"])
def test_an_export_reads_back_with_its_limits(tmp_path, ending):
    given = read_content(LIMITED)
    slots = [slot_of(n, order, 1, pinned=n == 2) for n, order in enumerate(given.orders, 1)]
    plan = Snapshot(
        line="L", revision=1, published_at="2026-12-21T06:00Z", first_slot=1, slots=slots
    )
    write_sequence(path := tmp_path / f"plan.{ending}", plan)
    assert read_workload(path).orders == given.orders


def test_a_sequence_in_a_file_is_judged_by_its_limits():
    line = LineConfig(cycle_seconds=3600)
    anchor = Anchor(1, datetime.fromisoformat("2026-12-21T22:00Z"))
    problem = read_content(LIMITED, line).problem(anchor)
    assert [(each.slot, each.cause) for each in violations(problem, [1, 0, 3])] == [
        (1, "the unit may not go before slot 3"),
        (1, "the unit must follow order 'A'"),
        (2, "the unit may not go before slot 3"),
    ]


def test_a_plants_header_can_be_named_for_a_limit():
    settings = FilesConfig().with_flags(columns=["not_before=Teil da"])
    workload = read_content(b"id,Teil da\nA,2026-12-22\n", settings=settings)
    assert placements(workload) == {"A": {"not_before": date(2026, 12, 22)}}


@pytest.mark.parametrize(
    ("header", "cell"),
    [("not_before", "paint"), ("earliest_slot", "B7"), ("latest slot", "-4"), ("placement", "x1")],
)
def test_a_plants_own_column_of_such_a_name_stays_an_attribute(header, cell):
    workload = read_content(f"id,{header}\nA,{cell}\n".encode())
    assert (workload.orders[0].placement, workload.orders[0].attributes) == (None, {header: cell})
    assert header == "placement" or "sets no limit" in workload.warnings[0].cause


def test_a_column_that_a_rule_reads_stays_an_attribute():
    line = LineConfig(rules=[{"name": "r", "kind": "changeover", "by": "after", "priority": 1}])
    (order,) = read_content(b"id,after\nA,paint\n", line).orders
    assert (order.placement, order.attributes) == (None, {"after": "paint"})


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("id,placement.latest_slot\nA,soon\n", "row 2, column 'placement.latest_slot': 'soon'"),
        ("id,earliest_slot,latest_slot\nA,9,3\n", "column 'latest_slot': 3 lies before"),
        (json.dumps([{"id": "A", "placement": {"latest_slot": 3, "afer": []}}]), "placement.afer"),
    ],
)
def test_a_faulty_limit_is_named(content, expected):
    with pytest.raises(InputError, match=expected):
        read_content(content.encode())


def test_solve_keeps_the_limits_and_refuses_a_cycle(tmp_path):
    (path := tmp_path / "orders.csv").write_text("id,after,latest_slot\nA,B,\nB,,\nC,,1\n")
    solved = taktline("solve", path, "--json", "--work-limit", "0.05").json
    assert [slot["order"] for slot in solved["slots"]] == ["C", "B", "A"]
    path.write_text("id,after\nA,B\nB,A\n")
    refused = taktline("solve", path)
    assert (refused.code, "closes a cycle" in refused.err) == (2, True)
