import json

from tests.support.sabotage import Sabotage
from tests.support.service import LINE
from tests.support.waiting import eventually


def submission(**changes):
    message = {"type": "orders.submit", "id": "bad", "line": "trim", "orders": [{"id": "x"}]}
    return json.dumps(message | changes).encode()


BAD = [
    ("trim", b"not JSON"),
    ("trim", b""),
    ("trim", b"[1, 2]"),
    ("trim", b"[" * 100_000),
    ("trim", b'{"type": "orders.submit", "id": "\xe9", "line": "trim", "orders": []}'),
    ("trim", b" " * 9 * 2**20),
    ("trim", submission(type="orders.burn")),
    ("trim", submission(line="cab")),
    ("trim", submission(orders=[{"id": "nul\0"}])),
    ("trim", submission(orders=[{"id": "\ud800"}])),
    ("trim", submission(orders=[{"id": "x", "quantity": float("nan")}])),
    ("trim", submission(orders=[{"id": "x", "quantity": -1}])),
    ("trim", submission(orders=[{"id": "x", "quantity": 10**30}])),
    ("trim", submission(id="m1")),
    ("paint", submission(line="paint")),
    ("", submission()),
    ("trim.#", submission()),
    ("k" * 255, submission()),
    (b"\xff\0", submission()),
]


def test_each_bad_message_gets_one_rejection_and_the_next_is_served(build_plant, database_url):
    plant = build_plant(database_url=database_url)
    daemon = plant.launch()
    daemon.wait_for("intake.subscribed", queue=plant.names.intake("trim"))
    plant.wire.publish(plant.names.inbound, "trim", submission(id="m1", orders=[{"id": "good"}]))

    for key, body in BAD:
        plant.wire.publish(plant.names.inbound, key, body)
    for key in ("trim", "paint"):
        plant.wire.publish(plant.names.inbound, key, submission(id=f"end of {key}", line=key))

    plant.event("message.accepted", message="end of trim")
    plant.event("message.rejected", message="end of paint")
    eventually(lambda: len(plant.events("message.rejected")) >= len(BAD) + 1)
    rejections = plant.events("message.rejected")
    assert len(rejections) == len(BAD) + 1
    assert all(error["cause"] for rejection in rejections for error in rejection["errors"])
    assert plant.wire.count(plant.names.dead)[0] == 0
    assert not daemon.events("worker.troubled")


def test_a_message_that_cannot_be_recorded_goes_to_the_dead_queue_alone(build_plant, tmp_path):
    plant = build_plant()
    sabotage = Sabotage(tmp_path)
    sabotage["poison"] = "arsenic"
    with plant.link() as link:
        plant.names.declare_inbound(link, ["trim"])
    before = plant.submit(flush=False)
    plant.send("trim", "orders.submit", orders=[{"id": "arsenic"}])
    after = plant.submit(flush=False)

    plant.launch(program=sabotage.program)

    assert plant.event("message.accepted", message=before)
    assert plant.event("message.accepted", message=after)
    (dead,) = eventually(lambda: plant.received(plant.names.dead))
    assert dead["orders"] == [{"id": "arsenic"}]


def test_a_flooded_line_does_not_keep_another_waiting(build_plant):
    plant = build_plant({"flooded": LINE, "trim": LINE})
    with plant.link() as link:
        plant.names.declare_inbound(link, ["flooded", "trim"])
    flood = [plant.submit("flooded", 3000, flush=False) for _ in range(8)]
    message = plant.submit()

    daemon = plant.launch()

    plant.check("trim")
    order = [event["message"] for event in daemon.events("message.accepted")]
    assert message in order[: len(flood) - 1]
    assert len(plant.units("flooded")) < len(plant.expected["flooded"])
