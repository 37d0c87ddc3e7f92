import signal

from tests.support.service import LINE
from tests.support.waiting import eventually


def test_a_reload_applies_lines_and_rules_and_refuses_a_bad_file(build_plant):
    plant = build_plant({"trim": LINE | {"rules": []}, "paint": LINE})
    daemon = plant.start()
    plant.submit(orders=[{"id": "A", "options": ["sunroof"], "quantity": 2}])
    plant.check("trim")

    plant.config.write_text("[lines.trim]\nhorizn = 3\n")
    daemon.signal(signal.SIGHUP)
    assert "horizn" in daemon.wait_for("config.refused")["cause"]

    plant.settings["lines"] = {"trim": LINE, "cab": LINE}
    plant.settings["metrics"] = {"port": 0}
    plant.configure()
    with plant.link() as link:
        link.declare_queue(plant.names.intake("cab"), {})
    daemon.signal(signal.SIGHUP)
    assert plant.names.intake("cab") in daemon.wait_for("config.refused", 2)["cause"]

    plant.wire.delete([plant.names.intake("cab")])
    daemon.signal(signal.SIGHUP)
    daemon.wait_for("config.reloaded", added=["cab"], removed=["paint"], changed=["trim"])
    assert daemon.events("config.needs_restart", sections=["metrics"])
    plant.submit("cab")
    eventually(lambda: len(plant.slots("trim")) == 3, what="the plan to meet the new rule")
    plant.check()
    daemon.wait_for("line.retired", line="paint")
    assert plant.event("message.rejected", message=plant.send("paint", "line.progress", slot=0))


def test_a_queue_with_other_arguments_ends_the_start_with_its_name(build_plant):
    plant = build_plant()
    with plant.link() as link:
        link.declare_queue(plant.names.intake("trim"), {})

    daemon = plant.launch()

    assert daemon.wait() == 2
    assert daemon.log[-1].startswith(
        f"error: cannot declare the queue {plant.names.intake('trim')}"
    )
    assert not daemon.events("service.ready")
