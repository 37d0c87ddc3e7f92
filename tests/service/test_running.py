import json
from pathlib import Path

from daemon.broker.client import Client
from daemon.config import load_config
from tests.support.endpoint import figures, get, port_of
from tests.support.waiting import eventually


def test_the_log_leads_from_a_message_to_its_published_revision(running):
    message = running.plant.submit()

    assert running.daemon.wait_for("message.accepted", message=message)
    revision = running.daemon.wait_for("revision.committed", messages=[message])
    assert running.daemon.wait_for("sequence.sent", id=revision["id"])
    assert all(json.loads(line)["timestamp"] for line in running.daemon.log)


def test_a_command_gets_its_reply_and_takes_nothing_from_the_shared_queues(running):
    plant = running.plant
    plant.check()
    order = {"type": "orders.submit", "id": "a", "line": "trim", "orders": [{"id": "007"}]}
    body = json.dumps(order | {"flush": True}).encode()
    plant.expected["trim"]["007", 1] = 1

    with Client(load_config(plant.config).broker, "trim") as client:
        reply = client.send(body, timeout=120)
        assert client.send(body, timeout=120) == reply
        assert client.send(b"\xff", timeout=120)["type"] == "message.rejected"
        sequence = client.wait_for("sequence.published", timeout=120)

    plant.check()
    assert plant.event("message.accepted", message="a") == reply
    assert plant.revisions()[-1] == sequence


def test_metrics_and_status_tell_the_work_done_and_waiting(running):
    plant, port = running.plant, port_of(running.daemon)
    plant.check()
    before = figures(port)

    plant.submit(orders=[{"id": "A", "options": ["sunroof"], "quantity": 3}])
    plant.check()
    plant.submit(count=5, flush=False)
    plant.send("nowhere", "line.progress", slot=1)

    growth = {
        ("taktline_backlog_units", "trim"): 5,
        ("taktline_late_orders", "trim"): 0,
        ("taktline_outbox_messages", "trim"): 0,
        ("taktline_idle_slots_total", "trim"): plant.revisions()[-1]["quality"]["idle_slots"],
        ("taktline_solve_seconds_count", "horizon", "trim"): 1,
        ("taktline_messages_total", "trim", "accepted"): 2,
        ("taktline_messages_total", "", "rejected"): 1,
    }
    expected = {name: before.get(name, 0) + more for name, more in growth.items()}
    eventually(lambda: expected.items() <= figures(port).items())
    assert figures(port)["taktline_oldest_open_order_seconds", "trim"] > 0
    status = plant.command("status", "--json")
    assert (status.returncode, json.loads(status.stdout)["lines"][0]["open_units"]) == (0, 5)
    plant.submit(count=1)


def test_status_names_a_line_that_cannot_be_planned_until_it_can(running):
    plant = running.plant
    plant.check()
    plant.event("message.accepted", message=plant.submit(orders=[{"id": "odd"}], flush=False))

    def store_options(options):
        with plant.database.begin() as connection:
            connection.exec_driver_sql(
                f"UPDATE orders SET options = '{options}' WHERE order_id = 'odd'"
            )

    store_options("17")
    plant.submit(count=1)
    eventually(lambda: "trim: planning fails with TypeError" in plant.command("status").stdout)
    store_options("[]")
    plant.check()
    eventually(lambda: plant.command("status").returncode == 0)


def test_health_and_status_follow_the_broker(running):
    port = port_of(running.daemon)
    assert get(port, "/health")[0] == 200

    running.cable.plugged = False
    running.cable.cut()

    eventually(lambda: figures(port)["taktline_up", "relay"] == 0)
    code, text = get(port, "/health")
    assert (code, "broker" in json.loads(text)["problems"]["relay"]) == (503, True)
    status = running.plant.command("status")
    assert (status.returncode, "cannot connect" in status.stdout) == (1, True)
    running.cable.plugged = True
    eventually(lambda: get(port, "/health")[0] == 200)


def test_highs_is_loaded_only_in_the_solver_processes_and_never_beside_ortools(running):
    def libraries(pid):
        return Path(f"/proc/{pid}/maps").read_text()

    running.plant.submit()
    running.plant.check()

    solvers = [libraries(pid) for pid in running.daemon.solvers()]
    assert "highspy" not in libraries(running.daemon.pid)
    assert any("highspy" in loaded for loaded in solvers)
    assert not any("ortools" in loaded for loaded in solvers)


def test_the_log_says_what_ran_and_warns_once_of_levelling_that_does_nothing(running):
    plant, daemon = running.plant, running.daemon
    for batch in "AB":
        orders = [
            {"id": f"{batch}{n}", "variant": f"{batch}{n}", "options": ["sunroof"] * (n < 5)}
            for n in range(20)
        ]
        plant.submit(orders=orders)
        plant.check()
    published = plant.revisions()[-1]
    finished = daemon.wait_for("run.finished", revision=published["revision"])
    assert (finished["search"], finished["soft_bounds"]) == (published["search"], [])
    assert "does nothing" in daemon.wait_for("level.unsuited", line="trim")["cause"]
    assert sum("level.unsuited" in line for line in daemon.log) == 1
