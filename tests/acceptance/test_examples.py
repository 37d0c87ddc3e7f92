import json
import subprocess
import sys

from tests.support.daemon_process import ROOT
from tests.support.waiting import eventually


def test_the_example_producer_consumer_and_line_work_together(plant, broker_url, tmp_path):
    def example(name, *arguments):
        script = ROOT / "examples" / f"{name}.py"
        command = [sys.executable, script, broker_url, "examples", "--prefix", plant.names.prefix]
        result = subprocess.run(
            [*command, *arguments], cwd=tmp_path, capture_output=True, text=True, timeout=120
        )
        assert (result.returncode, result.stderr) == (0, "")
        return result.stdout

    def stored():
        query = "SELECT order_id FROM current_sequence WHERE line = 'examples' ORDER BY slot"
        return [order for (order,) in plant.query(query)]

    def held():
        return [
            slot["order"] for slot in json.loads((tmp_path / "sequence.json").read_text())["slots"]
        ]

    reply = json.loads(example("producer"))
    assert reply["type"] == "message.accepted"
    assert json.loads(example("producer")) == reply
    example("consumer", "--until", "1")
    assert held() == stored()
    assert len(held()) == 11

    plant.send("examples", "orders.submit", orders=[{"id": "urgent"}], rush=True)
    eventually(lambda: "urgent" in stored())
    example("consumer", "--until", "2")
    built = example("simulated_line", "--cycle", "0.01", "--until", "12").splitlines()
    assert [json.loads(line.partition(": ")[2]) for line in built] == stored()
    statuses = "SELECT DISTINCT status FROM order_status WHERE line = 'examples'"
    eventually(lambda: plant.query(statuses) == [("started",)])
