import pickle
import re
from pathlib import Path

import pytest

from daemon import limits
from daemon.config import (
    BrokerConfig,
    DatabaseConfig,
    FilesConfig,
    LineConfig,
    MetricsConfig,
    TlsConfig,
    load_config,
)
from daemon.errors import InputError

TEXT = """# Werk Süd
[lines.Trim-1]
horizon = 50

[[lines.Trim-1.rules]]
name = "tow bar"
option = "Anhänger"
at_most = 1
of = 3
"""


@pytest.fixture
def load(tmp_path):
    def load(content=TEXT):
        path = tmp_path / "plant.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_config(path)

    return load


def test_without_a_file_everything_has_a_default():
    config = load_config(None)
    assert config.database.safe_url == "sqlite:///taktline.db"
    assert (config.broker.prefix, config.metrics.port, config.lines) == ("taktline", None, {})


def test_a_configuration_survives_the_way_to_a_child_process(load):
    assert pickle.loads(pickle.dumps(load())) == load()


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.replace("\n", "\r"),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace(" ", "\u00a0"),
        TEXT.replace("ä", "A\u0308"),
        TEXT.replace("50", '"50"'),
        TEXT.encode().replace("ü".encode(), b"\xfc"),
    ],
    ids=range(8),
)
def test_a_file_as_editors_save_it_reads_like_a_clean_one(load, content):
    assert load(content) == load()


BAD = {
    "lines.Trim-1.horizn: unknown key 'horizn'; the nearest known one is 'horizon'": TEXT.replace(
        "horizon", "horizn"
    ),
    "rules[0].atmost: unknown key 'atmost'; the nearest known one is 'at_most'": TEXT.replace(
        "at_most", "atmost"
    ),
    "unknown key 'Broker'; the nearest known one is 'broker'": "[Broker]",
    "broker: must be a table with keys such as url": 'broker = "amqp://a:hunter2@b"',
    "lines.Trim-1.horizon: must be at most 50,000": TEXT.replace("50", "50001"),
    "lines.Trim-1.horizon: must be a whole number, not true": TEXT.replace("50", "true"),
    "rules[0].of: must be at most 10,000": TEXT.replace("of = 3", "of = 10001"),
    "lines.a.solve_seconds: must be a finite number": "[lines.a]\nsolve_seconds = inf",
    "lines.a.on_overload: must be 'idle' or 'defer'": "[lines.a]\non_overload = 'wait'",
    "'trim 1' does not match": '[lines."trim 1"]',
    "the nearest known one is 'Europe/Berlin'": "[lines.a]\ntimezone = 'Europe/Berln'",
    "in double brackets": "[lines.a.rules]\nname = 'a'",
    "501 rules": "[[lines.a.rules]]\n" * (limits.RULES + 1),
    "reads an unknown option 'anhänger'": TEXT.replace("horizon = 50", "options = ['roof']"),
    "needs the line's cycle_seconds": "[[lines.a.rules]]\nname='a'\nkind='lateness'\npriority=1",
    "lines.a.shifts[0].end: must be a time": "[[lines.a.shifts]]\nstart='6:00'\nend='25:00'",
    "(at line 3, column 12); write numbers with a decimal point": TEXT.replace("50", "5,0"),
    "straight quotes": TEXT.replace('"tow bar"', "\u201ctow bar\u201d"),
    "text needs quotes": "[broker]\nurl = amqp://a:hunter2@b",
    "is not valid UTF-8; save the file as UTF-8": TEXT.encode("cp1252"),
    "nested deeper": "a = " + "[" * 5000,
    "is nested deeper": "a" + ".a" * 100_000 + " = 1",
    "larger than the limit": "#" * (limits.CONFIG_BYTES + 1),
    "broker.url: must start with amqp://": "[broker]\nurl = 'http://a:hunter2@b'",
    "broker.url: has no valid host and port": "[broker]\nurl = 'amqp://a:hunter2/x@b'",
    "database.url: must name a file": "[database]\nurl = 'sqlite:///:memory:'",
    "database.url: must start with": "[database]\nurl = 'mysql://a:hunter2@b/c'",
}


@pytest.mark.parametrize(("cause", "content"), BAD.items(), ids=list(BAD))
def test_a_bad_file_is_refused_with_place_and_cause_and_no_password(load, cause, content):
    with pytest.raises(InputError) as refused:
        load(content)
    assert "plant.toml: " in str(refused.value)
    assert cause in str(refused.value)
    assert "hunter2" not in str(refused.value)


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot be read: no such file"):
        load_config(tmp_path / "absent.toml")


def test_the_environment_overrides_single_keys(load, monkeypatch):
    monkeypatch.setenv("TAKTLINE_DATABASE__URL", "postgres://planner@db/plant")
    monkeypatch.setenv("TAKTLINE_BROKER__PREFIX", "007")
    monkeypatch.setenv("TAKTLINE_LINES__TRIM_1__FROZEN", "12")
    config = load()
    assert config.database.safe_url == "postgresql+psycopg://planner@db/plant"
    assert config.broker.prefix == "007"
    line = config.lines["Trim-1"]
    assert (len(config.lines), line.frozen, line.horizon, len(line.rules)) == (1, 12, 50, 1)


def test_a_list_comes_from_the_environment_as_json(load, monkeypatch):
    monkeypatch.setenv("TAKTLINE_LINES__TRIM_1__OPTIONS", '["Anhänger", "roof"]')
    assert load().lines["Trim-1"].options == ("Anhänger", "roof")


@pytest.mark.parametrize(
    ("variable", "cause"),
    [
        ("TAKTLINE_BROKER__ULR", "the nearest known one is 'url'"),
        ("TAKTLINE_BORKER__URL", "the nearest known one is 'broker'"),
        ("TAKTLINE_LINES__TRIM_1__HORIZON", "must be a whole number"),
        ("TAKTLINE_LINES__TRIM_2__HORIZON", "the nearest known one is 'Trim-1'"),
        ("TAKTLINE_BROKER_URL", "two underscores"),
    ],
)
def test_a_bad_variable_is_blamed_by_name(load, monkeypatch, variable, cause):
    monkeypatch.setenv(variable, "many")
    with pytest.raises(InputError, match=f"^{variable}: .*{cause}"):
        load()


def test_the_line_may_be_left_out_only_if_there_is_one(load):
    assert load().choose_line(None) == "Trim-1"
    with pytest.raises(InputError, match="the nearest known one is 'Trim-1'"):
        load().choose_line("trim1")
    with pytest.raises(InputError, match="choose one of Trim-1, b"):
        load(TEXT + "[lines.b]").choose_line(None)


def test_the_manual_names_every_key():
    docs = Path(__file__).parents[2] / "docs"
    manual = (docs / "configuration.md").read_text() + (docs / "files.md").read_text()
    tables = (BrokerConfig, TlsConfig, DatabaseConfig, MetricsConfig, FilesConfig, LineConfig)
    keys = {key for table in tables for key in table.model_fields}
    assert [key for key in keys if not re.search(rf"[`.]{key}[`.]", manual)] == []
