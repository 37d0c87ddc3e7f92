import signal

from tests.faults.test_solver import HARD, OPTIONS
from tests.support.waiting import eventually


def lines_of(daemon):
    taken, lost = daemon.events("lease.taken"), daemon.events("lease.lost")
    changes = [event["line"] for event in taken + lost]
    return {line for line in changes if changes.count(line) % 2}


def test_daemons_share_the_lines_and_take_over_from_a_frozen_and_a_killed_one(
    build_plant, postgres_url
):
    plant = build_plant(
        {line: HARD | {"solve_seconds": 1} for line in ("trim", "cab")}, database_url=postgres_url
    )
    first, second = plant.launch(), plant.launch()
    first.wait_until_ready(), second.wait_until_ready()
    eventually(lambda: len(lines_of(first)) == len(lines_of(second)) == 1)
    (line,) = lines_of(first)
    assert line not in lines_of(second)

    plant.submit(line, orders=plant.orders(300, OPTIONS))
    first.wait_for("run.started", line=line)
    first.signal(signal.SIGSTOP)
    plant.submit(line, 3)
    plant.check(line)
    first.signal(signal.SIGCONT)

    assert first.wait_for("run.finished", line=line)["outcome"] in ("fenced", "stale")
    assert not first.events("revision.committed")

    second.kill()
    for each in ("trim", "cab"):
        plant.submit(each, 3)
    plant.check()


def test_a_second_daemon_on_one_sqlite_file_refuses_to_start(build_plant):
    plant = build_plant()
    first = plant.launch()
    first.wait_for("lease.taken")

    second = plant.launch()

    assert second.wait() == 1
    assert "another daemon is already running" in second.log[-1]
    assert first.running
