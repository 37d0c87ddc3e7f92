import socket

from daemon.config import load_config
from tests.support.cli import taktline


def test_a_starting_file_is_valid_and_never_replaces_another(plant):
    assert taktline("config", "init", "--line", "vans").code == 0
    assert taktline("config", "check", "taktline.toml", "--offline").code == 0
    assert taktline("config", "init").code == 2
    assert list(load_config(plant / "taktline.toml").lines) == ["vans"]


def test_a_sample_gives_a_rule_per_option_that_its_own_orders_fit(plant):
    options = ['19" wheels', "back\\slash", "Anhänger\u200d"]
    rows = f"Nr;Stk;options\n1;9;{options[0]}\n2;1;{options[1]}|{options[2]}\n3;2;\n"
    (plant / "sample.csv").write_text(rows)
    taktline("config", "init", "sample.csv", "--column", "id=Nr", "--column", "quantity=Stk")
    loads = taktline("check", "sample.csv", "-c", "taktline.toml", "--json").json["loads"]
    assert [(load["rule"], load["demand"]) for load in loads] == list(
        zip(options, (9, 1, 1), strict=True)
    )
    assert all(load["demand"] <= (load["capacity"] or 12) for load in loads)


def test_every_commented_setting_of_the_starting_file_is_valid(plant):
    lines = taktline("config", "init", "orders.csv", "-o", "-").out.splitlines()
    (plant / "all.toml").write_text(
        "\n".join(line if line.startswith("# ") else line.removeprefix("#") for line in lines)
    )
    assert "1 hard rule, 1 soft rule" in taktline("config", "check", "all.toml", "--offline").out


def test_check_tries_both_servers_and_creates_nothing(plant, monkeypatch, broker_url, database_url):
    monkeypatch.setenv("TAKTLINE_BROKER__URL", broker_url)
    monkeypatch.setenv("TAKTLINE_DATABASE__URL", database_url)
    for _ in range(2):
        outcome = taktline("config", "check", "--config", "plant.toml")
        assert outcome.code == 0
        assert "will create its tables" in outcome.out
    assert not list(plant.glob("*.db*"))


def test_check_reports_each_server_that_fails_without_its_password(plant, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"user:hunter2@127.0.0.1:{closed.getsockname()[1]}"
        monkeypatch.setenv("TAKTLINE_BROKER__URL", f"amqp://{address}/")
        monkeypatch.setenv("TAKTLINE_DATABASE__URL", f"postgresql://{address}/plant")
        outcome = taktline("config", "check", "plant.toml", "--json")
    assert outcome.code == 1
    assert [part["part"] for part in outcome.json if not part["ok"]] == ["broker", "database"]
    assert "hunter2" not in outcome.out + outcome.err


def test_a_file_without_lines_is_bad_input(plant):
    (plant / "plant.toml").write_text("")
    assert taktline("config", "check", "plant.toml", "--offline").code == 2
