"""A planner's day, through the commands and a running daemon."""

from functools import partial

from tests.acceptance.test_sending import on, write


def test_limits_pins_a_spreadsheet_a_dry_run_and_a_scrap(plant, tmp_path):
    run = partial(on, plant, "planners")

    def revised(*arguments):
        result = run(*arguments, "--wait")
        assert result.code == 0, result.err
        return [slot["order"] for slot in run("export", "--json").json["slots"]]

    rows = "id,quantity,latest_slot,after\nW,3,3,\nA,1,,W\nB,1,,A\nC,1,,\nD,1,,\n"
    assert revised("submit", write(tmp_path / "orders.csv", rows), "--flush")[:3] == ["W"] * 3
    assert revised("pin", "C=7")[6] == "C"
    assert revised("rush", "D") == list("WWWDABC")
    assert "error: B=2: slot 2 is frozen" in run("pin", "B=2").err

    plan, picture = tmp_path / "plan.csv", tmp_path / "try.html"
    run("export", "--output", plan)
    rows = plan.read_text().splitlines()
    write(plan, "\n".join([*rows[:4], rows[5], rows[6], rows[4], rows[7]]))
    tried = run("rearrange", plan, "--dry-run", "--report", picture)
    assert "nothing has changed" in tried.out, tried.err
    assert all(f'class="mark {kind}"' in picture.read_text() for kind in ("pinned", "limited"))
    assert revised("rearrange", plan) == list("WWWABDC")
    assert run("check", plan, "--in-order").code == 0

    run("progress", 1)
    assert "--unstarted" in run("cancel", "W").err
    assert run("scrap", "W", "--unit", 1, "--no-rebuild").code == 0
    assert revised("cancel", "W", "--unstarted").count("W") == 1
    run("report", "--output", picture)
    assert all(f'class="mark {kind}"' in picture.read_text() for kind in ("scrapped", "rushed"))

    own = run("submit", write(tmp_path / "own.csv", "id,after\nE,paint\n"), "--flush", "--wait")
    assert (own.code, "sets no limit" in own.err) == (0, True)
    assert run("export", "--json").json["slots"][-1]["attributes"] == {"after": "paint"}
    run("submit", write(tmp_path / "next.csv", "id,after\nG,E\n"), "--flush", "--wait")
    assert "warning: orders.reopened: 1 order left the plan" in run("hold", "E", "--wait").err
    assert run("submit", write(tmp_path / "typo.csv", "id,after\nF,E|e\n")).code == 2
