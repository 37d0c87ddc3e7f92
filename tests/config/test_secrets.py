import pika
import pytest
from sqlalchemy import make_url

from daemon.config import load_config
from daemon.errors import InputError

PASSWORD = "p@ss/w:rd #1%ä"


@pytest.fixture
def load(tmp_path):
    def load(text, **settings):
        (tmp_path / "plant.toml").write_text(text)
        return load_config(tmp_path / "plant.toml", **settings)

    return load


@pytest.fixture
def credentials(tmp_path, monkeypatch):
    folder = tmp_path / "credentials"
    folder.mkdir()
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(folder))
    return folder


def test_any_password_in_a_file_reaches_both_drivers_and_no_text(load, tmp_path):
    (tmp_path / "secret").write_bytes(f"{PASSWORD}\r\n".encode("utf-8-sig"))
    config = load(
        '[broker]\nurl = "amqp://erp@mq/%2F"\npassword_file = "secret"\n'
        '[database]\nurl = "postgresql://erp:old@db:5433/plant"\npassword_file = "secret"\n'
    )
    assert pika.URLParameters(config.broker.url.get_secret_value()).credentials.password == PASSWORD
    assert make_url(config.database.url.get_secret_value()).password == PASSWORD
    assert config.database.safe_url == "postgresql+psycopg://erp:***@db:5433/plant"
    assert "p%40ss" not in f"{config!r}{config.model_dump_json()}{config.broker.safe_url}"


def test_a_password_in_the_query_is_masked_too(load):
    config = load('[database]\nurl = "postgresql:///plant?password=hunter2&user=erp"')
    assert config.database.safe_url.endswith("?password=***&user=erp")


def test_systemd_credentials_need_no_setting(load, credentials):
    (credentials / "broker-url").write_text("amqps://erp@mq/plant\n")
    (credentials / "broker-password").write_text("hunter2")
    assert load("").broker.url.get_secret_value() == "amqps://erp:hunter2@mq/plant"


def test_a_relative_path_names_a_credential_before_a_file(load, credentials, tmp_path):
    for folder in (credentials, tmp_path):
        (folder / "client.pem").touch()
    (tmp_path / "ca.pem").touch()
    text = '[broker]\nurl = "amqps://mq"\ntls = { ca_file = "ca.pem", cert_file = "client.pem" }'
    tls = load(text).broker.tls
    assert (tls.ca_file, tls.cert_file) == (tmp_path / "ca.pem", credentials / "client.pem")


def test_a_url_in_the_environment_beats_a_url_file(load, monkeypatch):
    monkeypatch.setenv("TAKTLINE_BROKER__URL", "amqp://other")
    assert load('[broker]\nurl_file = "absent"').broker.safe_url == "amqp://other"


def test_commands_that_need_no_server_open_no_secret(load):
    assert load('[broker]\npassword_file = "absent"\n[lines.a]', secrets=False).lines


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[broker]\npassword_file = "absent"', "broker.password_file: .* cannot be read"),
        ('[broker]\nurl_file = "secret"', "broker.url_file: its URL must start with amqp"),
        ('[database]\npassword_file = "secret"', "the URL names no user"),
        ('[broker.tls]\nca_file = "secret"', "no effect unless the URL starts with amqps"),
        ('[broker]\nurl = "amqps://mq"\ntls.ca_file = "absent"', "broker.tls.ca_file: "),
        ('[broker.tls]\nkey_file = "secret"', "key_file needs cert_file"),
    ],
)
def test_a_secret_that_cannot_be_used_is_refused_without_showing_it(load, tmp_path, text, cause):
    (tmp_path / "secret").write_text("hunter2")
    with pytest.raises(InputError, match=cause) as refused:
        load(text)
    assert "hunter2" not in str(refused.value)


def test_a_command_with_the_services_configuration_finds_its_credentials(
    load, tmp_path, monkeypatch
):
    (store := tmp_path / "credentials").mkdir()
    (store / "broker-password").write_text("hunter2")
    monkeypatch.setattr("daemon.config.secrets.SERVICE_CREDENTIALS", store)
    text = '[broker]\nurl = "amqp://erp@one,other:5673/plant"'
    assert "hunter2" not in load(text).broker.url.get_secret_value()

    monkeypatch.setattr("daemon.config.secrets.SERVICE_FOLDER", tmp_path)

    assert load(text).broker.url.get_secret_value() == "amqp://erp:hunter2@one,other:5673/plant"
