import json
import os
import pty
import signal
import subprocess
import sys

import pytest

from tests.files.samples import ROADEF, write_folder
from tests.support.cli import taktline

QUICK = ("--work-limit", "0.2")


def solve(*flags, path="orders.csv"):
    return taktline("solve", path, "--config", "plant.toml", *QUICK, *flags)


def add_rule(plant, text):
    with (plant / "plant.toml").open("a") as stream:
        stream.write(f"[[lines.trim.rules]]\n{text}\n")


def test_json_is_a_published_sequence_from_slot_one(plant):
    message = solve("--json").json
    assert [message[key] for key in ("type", "line", "first_slot")] == [
        "sequence.published",
        "trim",
        1,
    ]
    assert [slot["order"] for slot in message["slots"]] in (["01", "02"] * 2, ["02", "01"] * 2)
    assert message["quality"]["level_cost"] == pytest.approx(2)


def test_a_planner_reads_the_sequence_the_load_and_why_a_slot_is_idle(plant):
    (plant / "orders.csv").write_text("id,quantity,options\nA-1,2,roof\n")
    outcome = solve()
    rows = [line.split() for line in outcome.out.splitlines()]
    assert outcome.code == 0
    assert rows[1:4] == [["1", "A-1", "1", "roof"], ["2", "(idle)"], ["3", "A-1", "2", "roof"]]
    assert ["roof", "station", "2", "1", "200%", "1", "too", "many"] in rows
    assert "roof station is overloaded" in outcome.out
    assert "2 units in 3 slots, 1 idle" in outcome.out


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx", "plan.json"])
def test_the_output_passes_check_with_the_same_cost(plant, name):
    cost = solve("--json", "--output", name).json["quality"]["level_cost"]
    for arguments in ([name], ["orders.csv", "--sequence", name]):
        verdict = taktline("check", *arguments, "-c", "plant.toml", "--json").json["sequence"]
        assert (verdict["valid"], verdict["level_cost"]) == (True, pytest.approx(cost))


def test_the_report_is_written(plant):
    assert solve("--report", "plan.html").code == 0
    assert "roof station" in (plant / "plan.html").read_text()


def test_a_work_limit_repeats_the_result(plant):
    rows = (f"{n},v{n % 7},{n % 3 + 1},{'roof' * (n % 3 == 1)}\n" for n in range(30))
    (plant / "orders.csv").write_text("id,variant,quantity,options\n" + "".join(rows))
    assert (
        solve("--json", "--seed", "3").json["slots"] == solve("--json", "--seed", "3").json["slots"]
    )


def test_due_times_count_from_the_start(plant):
    add_rule(plant, 'name = "on time"\nkind = "lateness"\npriority = 1')
    (plant / "orders.csv").write_text("id,quantity,due\nA,5,\nB,1,2027-03-01T07:00\n")
    assert solve("--json", "--start", "2027-03-01T06:00").json["slots"][0]["order"] == "B"


def test_the_challenge_allows_no_idle_slot_and_shows_its_score(tmp_path):
    outcome = taktline("solve", write_folder(tmp_path, ROADEF), "--challenge", *QUICK)
    assert "none idle" in outcome.out
    # 013, 011, 014, 012 misses no ratio and changes colour once.
    assert "Challenge score 1,000." in outcome.out


def test_a_blocked_horizon_exits_with_1_and_names_the_rule(plant):
    add_rule(plant, 'name = "no buses"\nvariant = "bus"\nat_most = 0\nof = 1')
    outcome = solve("--json")
    assert (outcome.code, outcome.json["type"]) == (1, "horizon.blocked")
    assert (outcome.json["rules"], outcome.json["orders"]) == (["no buses"], ["02"])
    assert "no buses" in outcome.err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--seconds", "nan"], "must be above 0"),
        (["--line", "trm"], "the nearest known one is 'trim'"),
        (["--output", "plan.doc"], "not one of the formats"),
        (["--output", "orders.csv"], "is an input of this command"),
        (["--report", "no/plan.html"], "no such folder"),
        (["--output", "a.csv", "--report", "a.csv"], "name the same file"),
        (["--challenge"], "is not a ROADEF 2005 folder"),
        (["--start", "soon"], "--start: must be a time like"),
        (["--encoding", "klingon"], "--encoding: unknown encoding"),
        (["--column", "id"], "is not FIELD=HEADER"),
    ],
)
def test_a_bad_flag_exits_with_2_before_any_search(plant, flags, cause):
    outcome = solve(*flags)
    assert (outcome.code, outcome.out) == (2, "")
    assert cause in outcome.err


def test_users_text_reaches_the_terminal_as_text(plant):
    (plant / "orders.csv").write_text("id,variant\n[bold]A[/x],\u009b2J\u202e\n")
    assert "[bold]A[/x]     1  \\x9b2J\\u202e" in solve().out


def in_terminal(terminal, *flags):
    script = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "from daemon.cli import main; main()"
    )
    process = subprocess.Popen(
        [sys.executable, "-c", script, "solve", "orders.csv", "-c", "plant.toml", "--json", *flags],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "100"},
    )
    os.close(terminal)
    return process


def read_until(screen, words):
    """Reading fails once the process has gone without showing them."""
    shown = b""
    while words not in shown:
        shown += os.read(screen, 4096)


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_sequence_so_far(plant):
    rows = (f"{n},v{n},{n % 9 + 1},{'roof' * (n % 2)}\n" for n in range(400))
    (plant / "orders.csv").write_text("id,variant,quantity,options\n" + "".join(rows))
    add_rule(plant, 'name = "batches"\nkind = "changeover"\nby = "variant"\npriority = 1')
    screen, terminal = pty.openpty()
    with in_terminal(terminal, "--seconds", "600") as process:
        read_until(screen, b"level cost")
        process.send_signal(signal.SIGINT)
        read_until(screen, b"Interrupted")
        assert json.loads(process.stdout.read())["quality"]["status"] == "feasible"
    os.close(screen)
    assert process.returncode == 0
