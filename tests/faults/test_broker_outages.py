import json
import signal

from tests.support.cable import Cable


def test_the_daemon_waits_for_an_absent_broker_and_survives_cut_and_silent_connections(
    build_plant, broker_url
):
    plant = build_plant()
    with Cable(broker_url) as cable:
        plant.settings["broker"]["url"] = cable.url.partition("?")[0] + "?heartbeat=2"
        plant.configure()
        cable.plugged = False
        daemon = plant.start()
        assert "cannot connect" in daemon.wait_for("worker.troubled", part="intake")["cause"]
        cable.plugged = True
        daemon.wait_for("intake.subscribed", queue=plant.names.intake("trim"))

        for fault in (cable.cut, cable.silence):
            plant.submit()
            fault()
            plant.submit()
            plant.check()


def test_sequences_wait_in_the_outbox_through_an_alarm_and_a_crash_of_the_broker(
    build_plant, rabbit_node
):
    plant = build_plant(broker_url=rabbit_node.url)
    plant.settings["lines"]["trim"]["horizon"] = 100
    plant.configure()
    daemon = plant.start()
    plant.event("message.accepted", message=plant.submit(flush=False))

    # An alarm does not outlive the node.
    try:
        rabbit_node.ctl("set_vm_memory_high_watermark", "0")
        plant.settings["lines"]["trim"]["max_wait_seconds"] = 0
        plant.configure()
        daemon.signal(signal.SIGHUP)
        daemon.wait_for("revision.committed")
        assert json.loads(plant.command("status", "--json").stdout)["lines"][0]["outbox"] == 1
        assert not daemon.events("worker.troubled", part="intake")
    finally:
        rabbit_node.kill()
        rabbit_node.start()

    plant.submit()
    plant.check()
    assert daemon.running


def test_deleted_queues_come_back_and_so_do_the_revisions_that_were_in_them(build_plant):
    plant = build_plant()
    names = plant.names
    daemon = plant.start()
    onlooker = plant.wire.channel()
    onlooker.queue_declare(f"{names.prefix}.onlooker", exclusive=True)
    onlooker.queue_bind(f"{names.prefix}.onlooker", names.outbound, "*.sequence.published")
    plant.submit()
    daemon.wait_for("sequence.sent")

    plant.wire.delete([names.intake("trim"), names.sequences("trim"), names.events])
    message = plant.submit()

    daemon.wait_for("intake.unsubscribed", by_broker=True)
    plant.check()
    assert plant.event("message.accepted", message=message)

    plant.wire.delete(exchanges=[names.outbound])
    plant.submit()
    plant.check()
