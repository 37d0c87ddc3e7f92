"""Work in seconds, orders in one piece and must-follow, from the message to the report."""

import pytest

from daemon.report.figures import measure
from daemon.report.stored import plan_of_revision
from storage import queries
from tests.support.shop import plain, sunroofs

ROOF = {"name": "roof", "kind": "workload", "seconds": "time", "window_seconds": 78}


def taking(**times):
    return [{"id": name, "attributes": {"time": own}} for name, own in times.items()]


@pytest.fixture
def shop(small_shop):
    small_shop.configure(cycle_seconds=60, rules=[ROOF])
    return small_shop


def test_the_lag_carries_over_several_horizons(shop):
    shop.lay(*taking(A="70", B="60", C="67,5", D="61"))
    assert shop.sequence == list("ABC-D")


def test_a_repair_does_not_close_a_gap_that_the_worker_needs(shop):
    shop.lay(*taking(A="75", B="60", C="40", D="75"))
    shop.progress(2)
    shop.accept("orders.cancel", orders=["C"])
    shop.settle()
    assert shop.sequence == list("AB-D")


def test_an_order_without_its_seconds_is_refused(shop):
    refusal = shop.reject("orders.submit", orders=taking(A="soon"))
    assert "time" in refusal
    assert "orders[0]" in refusal


def test_a_soft_station_reports_its_seconds_and_draws_them(shop):
    shop.configure(rules=[ROOF | {"priority": 1}])
    shop.lay(*taking(A="70", B="70.5"))
    assert [each["amount"] for each in shop.revisions[-1]["violations"]] == [2.5]
    revision = queries.revision(shop.database, shop.line, 2)
    figures, _ = measure(plan_of_revision(shop.database, revision, shop.config, (0, 0)))
    (station,) = figures["rules"]
    assert (station["pace"], station["most"]) == (60, [78, 78])
    assert (station["planned"]["load"], station["planned"]["total"]) == ([70, 80.5], 2.5)


def test_a_weight_raises_a_stations_score_and_not_its_seconds(shop):
    shop.configure(rules=[ROOF | {"priority": 1, "weight": 4}])
    shop.lay(*taking(A="70", B="70.5"))
    assert shop.revisions[-1]["loads"][0]["unavoidable"] == 2.5
    revision = queries.revision(shop.database, shop.line, 2)
    figures, totals = measure(plan_of_revision(shop.database, revision, shop.config, (0, 0)))
    (station,) = figures["rules"]
    assert (station["planned"]["total"], totals["planned"].violations[1]) == (2.5, 10)
    assert station["settings"] == "seconds time, window seconds 78, cycle seconds 60, weight 4"


def test_no_horizon_cuts_an_order_that_stays_together(shop):
    shop.configure(horizon=5, rules=[{"name": "whole", "kind": "together"}])
    orders = [{"id": name, "variant": name, "quantity": 4} for name in "AB"]
    shop.submit([*orders, {"id": "C", "quantity": 7}, *plain("D")], flush=True)
    shop.settle()
    assert "".join(shop.sequence) == "AAAABBBBCCCCCCCD"


def test_a_unit_whose_leader_is_cancelled_stays_and_is_announced(shop):
    rule = {"name": "led", "kind": "succession", "option": "sunroof"}
    shop.configure(rules=[rule | {"only_after": {"variant": "plain"}}])
    shop.lay(*plain("A"), *sunroofs("S"))
    shop.accept("orders.cancel", orders=["A"])
    shop.settle()
    assert shop.sequence == ["S"]
    assert [event["rules"] for event in shop.told("rule.broken")] == [["led"]]


def test_a_capacity_change_is_refused_for_a_sum_and_lapses_when_a_ratio_becomes_one(shop):
    change = {"rule": "roof", "at_most": 1, "of": 3, "from_slot": 1, "to_slot": 9}
    shop.configure(rules=[{"name": "roof", "at_most": 2, "of": 3}])
    shop.accept("line.capacity", **change)
    shop.configure(rules=[{"name": "roof", "sum": "time", "at_most": 190, "of": 3}])
    assert "limits a sum" in shop.reject("line.capacity", **change)
    shop.lay(*taking(A="80", B="50", C="61"))
    assert shop.sequence == list("AB-C")
