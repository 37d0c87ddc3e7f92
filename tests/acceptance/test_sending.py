import json
from functools import partial

import pytest

from daemon import limits
from tests.support.cli import taktline
from tests.support.service import Plant
from tests.support.waiting import eventually


def on(plant, line, *arguments):
    return taktline(*arguments, "--config", plant.config, "--line", line)


def write(path, text):
    path.write_text(text)
    return path


def test_a_file_is_submitted_once_however_often_its_id_is_sent(plant, tmp_path):
    run = partial(on, plant, "orders")
    path = write(tmp_path / "orders.csv", "id;variant;options;quantity\n007;van;towbar;2\n")
    first = run("submit", path, "--id", "erp-1")
    assert (first.code, first.out) == (0, "accepted: message erp-1 for line orders\n")
    assert first.err.count("towbar") == 1
    assert run("submit", path, "--id", "erp-1").code == 0

    again = run("submit", path)
    assert again.code == 2
    assert "orders[0].id" in again.err
    assert "revision 1 (horizon): slots 1-2, 0 idle" in run("flush", "--wait").out
    assert (
        plant.query("SELECT order_id FROM current_sequence WHERE line = 'orders'") == [("007",)] * 2
    )
    assert run("snapshot").out.count("007") == 2
    rest = run("snapshot", "--from-slot", "2", "--json").json
    assert (rest["revision"], [slot["slot"] for slot in rest["slots"]]) == (1, [2])
    assert not plant.events("sequence.snapshot")
    assert [each["type"] for each in eventually(lambda: plant.revisions("orders"))] == [
        "sequence.published"
    ]


def test_a_file_too_large_for_one_message_goes_in_several(plant, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ORDERS", 2)
    path = write(tmp_path / "orders.csv", "id,variant\n" + "".join(f"n{n},van\n" for n in range(5)))
    result = on(plant, "rejections", "submit", path, "--id", "big", "--json")
    assert [json.loads(line)["message"] for line in result.out.splitlines()] == [
        "big",
        "big-2",
        "big-3",
    ]


def test_every_live_message_has_a_command(plant, tmp_path):
    run = partial(on, plant, "live")

    def revise(*arguments):
        result = run(*arguments, "--wait", "--json")
        assert result.code == 0, result.err
        reply, revision = map(json.loads, result.out.splitlines())
        return reply["message"], revision

    def slots():
        return run("export", "--json").json["slots"]

    def status(order):
        return run("show", "--order", order, "--json").json[0]["status"]

    rows = "".join(f"o{n},van,{'battery' * (n % 2)}\n" for n in range(12))
    revise("submit", write(tmp_path / "orders.csv", f"id,variant,options\n{rows}"), "--flush")
    started, *_, amended, cancelled, held = (slot["order"] for slot in slots())

    assert run("progress", 1).code == 0
    assert status(started) == "started"
    assert run("cancel", started).code == 2

    message, revision = revise("hold", held)
    assert (status(held), message in revision["reason"]) == ("held", True)
    revise("release", held)
    assert status(held) == "planned"
    revise("cancel", cancelled)
    assert status(cancelled) == "cancelled"

    revise("amend", write(tmp_path / "amend.csv", f"id,variant\n{amended},camper\n"))
    assert [slot["variant"] for slot in slots() if slot["order"] == amended] == ["camper"]
    revise("submit", write(tmp_path / "rush.csv", "id,variant\nurgent,van\n"), "--rush")
    assert slots()[3]["order"] == "urgent"

    saved = {"Line": "live", "Rush": True, "Orders": [{"Id": "saved", "Variant": "van"}]}
    revise("submit", write(tmp_path / "rush.json", json.dumps(saved)))
    assert slots()[3]["order"] == "saved"

    ratio = ("--at-most", 0, "--of", 1, "--from-slot", 4, "--to-slot", 8)
    revise("capacity", "battery station", *ratio)
    assert not any(slot.get("options") for slot in slots()[3:8])

    assert run("waive", "battery station", "--from-slot", 4, "--to-slot", 30).code == 0
    assert run("waive", "battery", "--from-slot", 4, "--to-slot", 30).code == 2
    assert run("replan", "--id", "afresh").code == 0
    eventually(lambda: "line.replan afresh" in run("history").out)
    assert all(slot["order"] for slot in slots()[3:])


def test_a_rejected_message_is_listed_read_corrected_and_resent(plant, tmp_path):
    def rejected(*arguments):
        return taktline("rejected", *arguments, "--config", plant.config)

    orders = [{"id": "late", "quantity": -1, "variant": "[red]\u009b2J"}]
    message = {"type": "orders.submit", "id": "bad-1", "line": "rejections", "orders": orders}
    body = json.dumps(message, ensure_ascii=False)
    plant.wire.publish(plant.names.inbound, "rejections", body.encode())
    plant.event("message.rejected", message="bad-1")

    (entry,) = rejected("list", "--line", "rejections", "--json").json
    assert entry["errors"][0]["place"] == "orders[0].quantity"
    assert "orders[0].quantity" in rejected("list").out
    assert "[red]\\x9b2J" in rejected("show", entry["number"]).out
    assert plant.command("rejected", "show", str(entry["number"]), "--raw").stdout == body
    assert rejected("resend", entry["number"]).code == 2

    corrected = write(tmp_path / "message.json", json.dumps(message | {"orders": [{"id": "late"}]}))
    assert rejected("resend", entry["number"], "--file", corrected).code == 0
    assert plant.query("SELECT status FROM order_status WHERE order_id = 'late'") == [("open",)]
    assert rejected("show", 10**12).code == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("hold", " "), "orders[0]: must not be empty"),
        (("progress", 2**40), "slot: must be at most"),
        (("flush", "--id", "\udcff"), "id: contains a lone surrogate"),
        (("submit", "absent.csv"), "absent.csv"),
        (
            ("capacity", "roof", "--at-most", 3, "--of", 2, "--from-slot", 1, "--to-slot", 9),
            "at_most: 3 is more than",
        ),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_sent(plant, arguments, cause):
    before = plant.query("SELECT count(*) FROM order_status")
    result = on(plant, "orders", *arguments)
    assert (result.code, cause in result.err) == (2, True), result.err
    assert "daemon" not in result.err
    assert plant.query("SELECT count(*) FROM order_status") == before


def test_without_a_daemon_the_message_waits_and_the_user_is_told_how_to_retry(
    tmp_path, broker_url, sqlite_url, prefix
):
    with Plant(tmp_path, broker_url, sqlite_url, prefix) as idle:
        assert "start `taktline run` first" in on(idle, "trim", "flush").err
        channel = idle.wire.channel()
        for exchange in (idle.names.inbound, idle.names.outbound):
            channel.exchange_declare(exchange, "topic")
        channel.queue_declare(idle.names.intake("trim"), durable=True)
        channel.queue_bind(idle.names.intake("trim"), idle.names.inbound, "trim")

        result = on(idle, "trim", "flush", "--id", "f-1", "--timeout", 1)

        assert (result.code, "--id f-1" in result.err) == (1, True)
        assert idle.wire.count(idle.names.intake("trim")) == (1, 0)
