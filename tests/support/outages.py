"""Steps that the tests of each kind of database outage share."""

from tests.support.waiting import eventually


def submit_into_outage(plant, daemon):
    """Return once the intake has failed to store a message."""
    failures = len(daemon.events("worker.troubled", part="intake"))
    message = plant.submit()
    cause = daemon.wait_for("worker.troubled", failures + 1, part="intake")["cause"]
    assert "is unavailable" in cause
    assert not daemon.events("message.accepted", message=message)


def check_recovery(plant, daemon):
    plant.check()
    eventually(lambda: daemon.is_well("intake"))
    assert plant.wire.count(plant.names.dead)[0] == 0
    assert not plant.events("message.rejected")
