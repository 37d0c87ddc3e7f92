import csv
import io
import json
import re
from datetime import timedelta

import pytest

from tests.support.cli import taktline
from tests.support.daemon_process import ROOT
from tests.support.service import toml
from tests.support.shop import Shop, plain, sunroofs


@pytest.fixture
def shop(database_url):
    """At 06:00 UTC revisions 1 to 4 plan 007, =b, c and d. At 07:00 revision 5 drops c."""
    shop = Shop(database_url, frozen=1, timezone="Asia/Tokyo")
    shop.lay(*sunroofs("007", priority=2), *plain("=b", "c"), *plain("d", due="2026-12-24"))
    shop.progress(1)
    shop.now += timedelta(hours=1)
    shop.accept("orders.hold", orders=["c"])
    shop.settle()
    yield shop
    shop.close()


@pytest.fixture
def ask(shop, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TAKTLINE_CONFIG", "taktline.toml")
    (tmp_path / "taktline.toml").write_text(
        f"database.url = {toml(shop.url)}\nlines.trim = {toml(shop.settings)}\n"
    )
    return lambda command: taktline(*command.split())


def orders_in(result):
    return [slot["order"] for slot in result.json["slots"]]


def test_history_lists_revisions_and_follows_an_order(ask):
    revisions = ask("history --limit 2 --json").json
    assert [revision["revision"] for revision in revisions] == [4, 5]
    assert revisions[1]["rules"][0]["name"] == "sunroof station"
    assert re.search(r"trim +5 +2026-12-21T16:00:00\+09:00 .*hold", ask("history").out)

    (order,) = ask("history --order d --json").json
    assert [(step["revision"], step["slots"]) for step in order["revisions"]] == [
        (4, [4]),
        (5, [3]),
    ]
    assert "Order c on trim is held" in ask("history --order c").out


def test_show_gives_the_line_now_or_then_an_order_and_the_changes(ask):
    assert orders_in(ask("show --json")) == ["=b", "d"]
    assert re.search(r"1 +started +007.*\n +2 +frozen +=b", ask("show --from-slot 1").out)
    for past in ("--revision 4", "--at 2026-12-21T06:00Z", "--at 21.12.2026T15:59"):
        assert orders_in(ask(f"show {past} --json")) == ["007", "=b", "c", "d"]
    assert ask("show --at 2026-12-21T16:00 --json").json["revision"] == 5
    assert "Nothing is planned from slot 9 on" in ask("show --from-slot 9").out

    (order,) = ask("show --order 007 --json").json
    assert (order["status"], order["slots"][0]["slot"]) == ("started", 1)
    changes = ask("show --compare 4 --json").json["changes"]
    assert {(each["order_id"], each["kind"]) for each in changes} == {
        ("c", "removed"),
        ("d", "shifted"),
    }
    assert "1 added, 0 removed" in ask("show --revision 4 --compare 5").out


def test_an_export_of_any_revision_reads_back_in(ask):
    rows = list(csv.DictReader(io.StringIO(ask("export --revision 4").out)))
    assert (len(rows), rows[0]["priority"], rows[3]["due"]) == (4, "2", "2026-12-24")
    assert not rows[1]["order"].startswith("=")
    for ending in ("csv", "xlsx", "json"):
        assert ask(f"export --output plan.{ending}").code == 0
        solved = ask(f"solve plan.{ending} --seconds 0.1 --json")
        assert sorted(orders_in(solved)) == ["007", "=b", "d"]


def test_a_report_shows_the_zones_and_changes_of_its_revision(ask, tmp_path):
    def report(flags):
        assert ask(f"report {flags}").code == 0
        page = (tmp_path / "report.html").read_text()
        return page, json.loads(re.search(r'application/json">(.*?)</script>', page)[1])

    page, figures = report("")
    assert (figures["started"], figures["frozen"], len(figures["planned"])) == (1, 2, 3)
    assert "left slot 3" in page
    page, figures = report("--revision 4 --from-slot 2")
    assert (figures["started"], figures["first"]) == (0, 2)
    assert figures["rules"][0]["planned"]["load"] == [1, 0, 0]
    assert "new in slot 4" in page
    assert report("--from-slot 99")[1]["planned"] == []


def test_questions_without_an_answer_name_the_cause(ask):
    for command, code, cause in [
        ("show --line trin", 2, "nearest known one is 'trim'"),
        ("show --revision 6", 2, "--revision: line trim has revisions 1 to 5"),
        ("report --compare 6", 2, "--compare: line trim has revisions 1 to 5"),
        ("show --at yesterday", 2, "--at: must be a time like"),
        ("show --at 2026-01-01", 1, "had no sequence yet"),
        ("export --revision 1 --at 2026-01-01", 2, "not both"),
        ("export --from-slot 3 --to-slot 2", 2, "lies before"),
        ("export --format csv --output taktline.toml", 2, "is an input"),
        ("show --order c --revision 1", 2, "history --order"),
        ("show --order 7", 1, "no line has an order '7'"),
        ("history --order \udcff", 1, "no line has an order"),
    ]:
        result = ask(command)
        assert (result.code, result.out, cause in result.err) == (code, "", True), result.err


def test_the_example_queries_give_the_right_answers(shop):
    answers = {
        path.stem: shop.sql(path.read_text(), line="trim", order_id="d", time="2026-12-21 06:30:00")
        for path in (ROOT / "examples" / "sql").glob("*.sql")
    }
    assert answers.pop("find_order") == [("d", "planned", 1, 3)]
    assert [row[1] for row in answers.pop("line_at_a_time")] == ["007", "=b", "c", "d"]
    assert answers.pop("variant_mix") == [(1, "open", 1), (1, "plain", 2)]
    assert [row[0] for row in answers.pop("revision_quality")] == [1, 2, 3, 4, 5]
    assert not answers
