import os
import resource
import signal

from tests.support.daemon_process import is_running
from tests.support.service import LINE, RULES
from tests.support.waiting import eventually

# So many variants under so many rules that no run ends early with a proof.
OPTIONS = ["sunroof", "hitch", "towbar", "radio", "heater"]
HARD = LINE | {
    "horizon": 300,
    "rules": RULES
    + [{"name": name, "option": name, "at_most": 1, "of": 3} for name in OPTIONS[2:]],
}


def start_long_run(plant, daemon, line="trim"):
    """Returns the id of the solver process that has it."""
    runs = len(daemon.events("run.started", line=line, lane="horizon"))
    plant.submit(line, orders=plant.orders(300, OPTIONS))
    return daemon.wait_for("run.started", runs + 1, line=line, lane="horizon")["pid"]


def test_a_solver_that_crashes_starves_or_hangs_costs_an_event_but_no_sequence(build_plant):
    lines = ("crashes", "starves", "hangs")
    plant = build_plant({line: HARD | {"solve_seconds": 600} for line in lines})
    plant.settings["lines"]["hangs"]["solve_seconds"] = 1
    plant.configure()
    daemon = plant.start()

    hanging = start_long_run(plant, daemon, "hangs")
    os.kill(hanging, signal.SIGSTOP)
    crashing = start_long_run(plant, daemon, "crashes")
    starving = start_long_run(plant, daemon, "starves")
    resource.prlimit(crashing, resource.RLIMIT_CORE, (0, 0))
    os.kill(crashing, signal.SIGSEGV)
    # This is what the kernel does when memory runs out, and the score makes it choose a solver.
    with open(f"/proc/{starving}/oom_score_adj") as score:  # noqa: PTH123
        assert int(score.read()) == 1000
    os.kill(starving, signal.SIGKILL)

    plant.check()
    assert "crashed (Segmentation fault)" in plant.event("solver.failed", line="crashes")["cause"]
    assert "memory" in plant.event("solver.failed", line="starves")["cause"]
    assert "hung" in plant.event("solver.failed", line="hangs")["cause"]
    assert not is_running(hanging)
    daemon.wait_for("solver.ready", count=len(lines) + 3, lane="horizon")


def test_a_long_solve_holds_up_no_repair_no_other_line_and_no_stop(build_plant):
    stuck = {"name": "never", "option": "sunroof", "at_most": 0, "of": 1}
    plant = build_plant(
        {"trim": HARD | {"solve_seconds": 600}, "cab": LINE, "blocked": LINE | {"rules": [stuck]}}
    )
    daemon = plant.start()
    plant.submit(orders=[{"id": "first"}, {"id": "second"}])
    plant.check("trim")
    solver = start_long_run(plant, daemon)

    plant.send("blocked", "orders.submit", orders=[{"id": "x", "options": ["sunroof"]}], flush=True)
    plant.send("trim", "orders.cancel", orders=["first"])
    plant.submit("cab")

    assert plant.event("horizon.blocked")["line"] == "blocked"
    plant.check("cab")
    eventually(lambda: list(plant.units("trim")) == [("second", 1)])
    assert len(daemon.events("run.finished", line="trim", lane="horizon")) == 1
    assert daemon.stop() == 0
    assert not is_running(solver)
    assert not daemon.events("solver.failed")
    assert plant.query("SELECT count(*) FROM order_status WHERE status = 'open'") == [(301,)]


def test_even_a_stopped_solver_dies_with_a_killed_daemon(build_plant):
    daemon = build_plant().start()
    solvers = daemon.solvers()
    os.kill(solvers[0], signal.SIGSTOP)

    daemon.kill()

    assert len(solvers) == 2
    eventually(lambda: not any(map(is_running, solvers)))


def test_a_solver_that_cannot_start_leaves_the_line_the_greedy_sequence(build_plant, tmp_path):
    (tmp_path / "numba.py").write_text("raise MemoryError")
    plant = build_plant()
    daemon = plant.start(environment={"PYTHONPATH": str(tmp_path)})

    plant.submit()

    plant.check()
    assert "ran out of memory" in plant.event("solver.failed")["cause"]
    assert daemon.events("worker.troubled", part="solver")
