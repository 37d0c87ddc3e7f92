import signal

from tests.support.sabotage import STEPS, Sabotage
from tests.support.storm import LINES, storm
from tests.support.waiting import eventually


def test_one_message_survives_a_kill_at_each_step_of_its_way(build_plant, tmp_path):
    plant = build_plant()
    sabotage = Sabotage(tmp_path)
    for step in STEPS:
        sabotage["crash"] = step
        daemon = plant.launch(program=sabotage.program)
        if step == STEPS[0]:
            daemon.wait_for("intake.subscribed", queue=plant.names.intake("trim"))
            message = plant.submit()
        assert daemon.wait() == -signal.SIGKILL, step

    plant.launch().wait_for("sequence.sent")

    plant.check()
    eventually(lambda: len(plant.revisions()) >= 2, what="the unmarked revision to come again")
    assert plant.query("SELECT revision FROM sequence_revisions") == [(1,)]
    assert plant.event("message.accepted")["message"] == message


def test_nothing_is_lost_or_doubled_over_kills_at_random_moments(build_plant, postgres_url):
    plant = build_plant(LINES, database_url=postgres_url)

    assert storm(plant, kills=2, seed=1, longest_life=0.8) > 2
