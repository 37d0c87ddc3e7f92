"""Times, lateness and what the line really built, as the commands show them."""

from datetime import UTC, datetime, timedelta

import pytest

from daemon.files import read_workload
from daemon.report.stored import plan_of_revision
from storage import queries
from tests.support.cli import taktline
from tests.support.service import toml
from tests.support.shop import SUNROOF, Shop, plain

LATE = {"name": "late", "kind": "lateness", "priority": 1}


@pytest.fixture
def shop(sqlite_url, tmp_path, monkeypatch):
    """Opened at slot 5,000 behind a sunroof. The line took B for A at 15:10 in Tokyo."""
    shop = Shop(sqlite_url, cycle_seconds=60, timezone="Asia/Tokyo", rules=[SUNROOF, LATE])
    shop.accept("line.open", next_slot=5000, earlier=[{"options": ["sunroof"]}])
    shop.lay(*plain("A", due="2026-12-21T15:05"), *plain("B", due="2026-12-22"))
    shop.now += timedelta(minutes=10)
    shop.accept("line.progress", slot=5000, built=[{"slot": 5000, "order": "B"}])
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TAKTLINE_CONFIG", "taktline.toml")
    (tmp_path / "taktline.toml").write_text(
        f"database.url = {toml(shop.url)}\nlines.trim = {toml(shop.settings)}\n"
    )
    yield shop
    shop.close()


def test_show_says_when_an_order_is_built_and_whether_that_is_late(shop):
    assert "2026-12-21 15:11:00  A" in taktline("show").out
    late = "It is expected to start at 2026-12-21T15:11:00+09:00, too late for its due time."
    assert late in taktline("show", "--order", "A").out
    assert "It started at 2026-12-21T15:10:00+09:00." in taktline("show", "--order", "B").out
    (order,) = taktline("show", "--order", "A", "--json").json
    assert (order["expected_at"], order["late"]) == ("2026-12-21T06:11:00+00:00", True)


def test_show_says_what_an_open_order_waits_for(shop):
    shop.submit(plain("C", placement={"not_before": "2026-12-28", "after": ["A"]}))
    shop.accept("orders.pin", pins=[{"order": "C", "slot": 20_000}])
    shown = taktline("show", "--order", "C").out
    assert "Its limits: not before 2026-12-28, after A." in shown
    assert "Its pins: unit 1 to slot 20000." in shown


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx", "plan.json"])
def test_an_export_starts_at_the_opening_and_reads_back_without_its_times(shop, tmp_path, name):
    assert taktline("export", "--output", name).code == 0
    workload = read_workload(tmp_path / name, shop.config)
    assert list(workload.numbered) == [5000, 5001]
    assert [(order.id, order.attributes) for order in workload.orders] == [("B", {}), ("A", {})]
    assert not workload.warnings


def test_an_export_has_the_lines_clock_in_a_table_and_utc_in_json(shop):
    assert taktline("export").out.splitlines()[1].endswith(",2026-12-21T15:10:00+09:00")
    exported = taktline("export", "--json").json
    assert exported["first_slot"] == 5000
    assert exported["slots"][0]["starts_at"] == "2026-12-21T06:10:00Z"


def test_an_orders_own_column_named_starts_at_stays_an_attribute(tmp_path):
    (tmp_path / "orders.csv").write_text("id,starts_at\nA,gate 4\n")
    assert read_workload(tmp_path / "orders.csv").orders[0].attributes == {"starts_at": "gate 4"}


def test_solve_gives_times_from_its_start(shop, tmp_path):
    (tmp_path / "orders.csv").write_text("id,quantity\nA,2\n")
    solved = taktline("solve", "orders.csv", "--start", "2026-12-21T15:00", "--json").json
    assert [slot["starts_at"][11:] for slot in solved["slots"]] == ["06:00:00Z", "06:01:00Z"]


def test_the_report_has_times_deviations_and_the_units_from_before_the_opening(shop):
    (latest,) = queries.revisions(shop.database, limit=1)
    plan = plan_of_revision(shop.database, latest, shop.config, (5000, 5000))
    assert (plan.first_slot, plan.deviations) == (5000, {5000: "A, unit 1"})
    assert [unit.options for unit in plan.earlier] == [{"sunroof"}]
    assert plan.starts[5001] == datetime(2026, 12, 21, 6, 11, tzinfo=UTC)
    assert plan.slots[1].unit.due_slot < 5001


def test_a_running_line_is_opened_and_put_right_with_commands(plant, tmp_path):
    def run(*arguments):
        return taktline(*arguments, "--config", plant.config, "--line", "running")

    def orders():
        return [slot["order"] for slot in run("export", "--json").json["slots"]]

    (tmp_path / "line.csv").write_text("slot,id,options\n1,x,battery\n2,,\n3,y,battery\n")
    (tmp_path / "orders.csv").write_text("id,options,quantity\nA#1,battery,2\n")
    assert run("open", 900, "--earlier", tmp_path / "line.csv", "--at", "2027-03-23").code == 0
    assert "slots 900-" in run("submit", tmp_path / "orders.csv", "--flush", "--wait").out
    assert orders()[0] is None

    assert run("progress", 900, "--built", "900=A#1#2").code == 0
    assert run("export", "--json").json["slots"][0]["unit"] == 2
    refused = run("progress", 900, "--built", "900=B")
    assert (refused.code, "--built 900=B: the line has no order 'B'" in refused.err) == (2, True)
    assert run("progress", 900, "--built", "900=", "--dry-run").code == 0
    assert orders()[0] == "A#1"
    assert run("progress", 900, "--built", "900=").code == 0
    assert orders()[0] is None

    assert run("progress", 9000).code == 0
    assert run("progress", 900, "--correct").code == 0
    assert run("show", "--json").json["started"] == 900
