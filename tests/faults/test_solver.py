import os
import signal
from pathlib import Path

from tests.support.daemon_process import is_running
from tests.support.sabotage import Sabotage
from tests.support.service import LINE, RULES
from tests.support.waiting import eventually

# So many variants under so many rules that no run ends early with a proof.
OPTIONS = ["sunroof", "hitch", "towbar", "radio", "heater"]
HARD = LINE | {
    "horizon": 300,
    "rules": RULES
    + [{"name": name, "option": name, "at_most": 1, "of": 3} for name in OPTIONS[2:]],
}


def test_a_solver_that_crashes_or_hangs_costs_an_event_but_no_sequence(build_plant, tmp_path):
    plant = build_plant({"crashes": HARD | {"solve_seconds": 600}, "hangs": LINE})
    sabotage = Sabotage(tmp_path)
    sabotage["grace"] = 1
    daemon = plant.start(program=sabotage.program)

    plant.submit("crashes", orders=plant.orders(300, OPTIONS))
    crashing = daemon.wait_for("run.improved")["pid"]
    (hanging,) = set(daemon.stop_solvers()) - {crashing}
    plant.submit("hangs")
    daemon.wait_for("run.started", pid=hanging)
    # The kernel answers a lack of memory with SIGKILL, and picks the process by this score.
    assert Path(f"/proc/{crashing}/oom_score_adj").read_text() == "1000\n"
    os.kill(crashing, signal.SIGKILL)

    plant.check()
    crash, hang = (
        plant.event("solver.failed", line=line)["cause"] for line in ("crashes", "hangs")
    )
    assert ("memory" in crash, "greedy" in crash) == (True, False)
    assert ("hung" in hang, "greedy" in hang) == (True, True)
    assert not is_running(hanging)

    os.kill(daemon.wait_for("solver.ready", 3, lane="horizon")["pid"], signal.SIGSTOP)
    solvers = daemon.solvers()
    daemon.kill()
    eventually(lambda: not any(map(is_running, solvers)), what="even a stopped solver to die")


def test_a_long_solve_holds_up_no_repair_no_other_line_and_no_stop(build_plant):
    never = {"name": "never", "option": "gold", "at_most": 0, "of": 1}
    plant = build_plant(
        {"trim": HARD | {"solve_seconds": 600}, "cab": LINE | {"rules": [*RULES, never]}}
    )
    daemon = plant.start()
    plant.submit(orders=[{"id": "first"}, {"id": "second"}])
    plant.check("trim")
    plant.submit(orders=plant.orders(300, OPTIONS))
    solver = daemon.wait_for("run.started", 2, line="trim")["pid"]
    os.kill(solver, signal.SIGSTOP)

    plant.submit("cab")
    plant.check("cab")
    plant.send("cab", "orders.submit", orders=[{"id": "x", "options": ["gold"]}], flush=True)
    assert plant.event("horizon.blocked")["line"] == "cab"
    plant.send("trim", "orders.cancel", orders=["first"])
    eventually(lambda: list(plant.units("trim")) == [("second", 1)])

    assert daemon.stop() == 0
    assert not is_running(solver)
    assert not daemon.events("solver.failed")
    assert plant.query("SELECT count(*) FROM order_status WHERE status = 'open'") == [(301,)]


def test_a_solver_that_cannot_start_leaves_the_line_the_greedy_sequence(build_plant, tmp_path):
    (tmp_path / "numba.py").write_text("raise MemoryError")
    plant = build_plant()
    daemon = plant.start(environment={"PYTHONPATH": str(tmp_path)})

    plant.submit()

    plant.check()
    assert "ran out of memory" in plant.event("solver.failed")["cause"]
    assert daemon.events("worker.troubled", part="solver")
