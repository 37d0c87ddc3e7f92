from tests.support.service import LINE
from tests.support.waiting import eventually


def test_two_daemons_share_the_lines_and_one_takes_over_when_the_other_is_killed(
    build_plant, postgres_url
):
    plant = build_plant({"trim": LINE, "cab": LINE}, database_url=postgres_url)
    first, second = plant.launch(), plant.launch()
    eventually(lambda: len(first.lines) == len(second.lines) == 1 and first.lines != second.lines)
    (line,) = first.lines
    first.wait_for("intake.subscribed", queue=plant.names.intake(line))
    first.wait_for("message.accepted", message=plant.submit(line))

    first.kill()
    plant.submit(line)

    second.wait_until_ready()
    plant.check()
    assert second.lines == {"trim", "cab"}


def test_a_second_daemon_on_one_sqlite_file_refuses_to_start(build_plant):
    plant = build_plant()
    first = plant.launch()
    first.wait_for("lease.taken")

    second = plant.launch()

    assert second.wait() == 1
    assert "another daemon is already running" in second.log[-1]
    assert first.stop() == 0
    status = plant.command("status")
    assert (status.returncode, "trim: no daemon serves it" in status.stdout) == (1, True)
