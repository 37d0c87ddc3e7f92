"""amqps:// against a node with a TLS listener, for a user with the documented permissions."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import closing

import pytest

from daemon.broker.client import probe
from daemon.broker.errors import BrokerError, BrokerSetupError
from daemon.config import BrokerConfig
from daemon.demo.child import free_ports, listens
from daemon.demo.packages import provide
from daemon.demo.rabbitmq import RabbitNode
from tests.support.daemon_process import ROOT
from tests.support.needs import required
from tests.support.service import Plant
from tests.support.waiting import eventually
from tests.support.wire import Wire

PASSWORD = "c0rrect-h0rse"
AS_FOR_THE_FIRST_RELEASE = [
    ["set_permissions", "old-producer", "^$", r"^taktline\.in$", r"^taktline\.events$"],
    ["set_permissions", "old-line", "^$", r"^taktline\.in$", r"^taktline\.sequences\.trim-1$"],
]


def issue(folder, name, *options):
    key = "-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes"
    command = f"req -x509 {key} -days 2 -subj /CN={name} -keyout {name}.key -out {name}.pem"
    openssl = provide("openssl", package="openssl")
    subprocess.run(
        [openssl, *command.split(), *options], cwd=folder, check=True, capture_output=True
    )


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    signed = ["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"]
    with required():
        issue(folder, "ca", "-addext", "keyUsage=critical,keyCertSign")
        issue(folder, "stranger")
        # The same authority, as a certificate without the key usage extension.
        issue(folder, "careless", "-key", "ca.key", "-subj", "/CN=ca")
        issue(folder, "broker", *signed, "-addext", "subjectAltName=DNS:broker.example")
        issue(folder, "daemon", *signed)
    return folder


def documented_permissions():
    """The words of each `rabbitmqctl` command on the page."""
    page = (ROOT / "docs" / "security.md").read_text().replace("\\\n", " ")
    return [shlex.split(words) for words in re.findall(r"(?m)^rabbitmqctl (.*)", page)]


def erlang(function, *arguments):
    listed = ", ".join(f'<<"{each}">>'.replace("\\", "\\\\") for each in (*arguments, "test"))
    return f"rabbit_auth_backend_internal:{function}({listed})"


@pytest.fixture(scope="module")
def node(keys):
    (port,) = free_ports(1)
    settings = f"""
listeners.ssl.private = 127.0.0.1:{port}
ssl_options.cacertfile = {keys}/ca.pem
ssl_options.certfile = {keys}/broker.pem
ssl_options.keyfile = {keys}/broker.key
ssl_options.verify = verify_peer
ssl_options.fail_if_no_peer_cert = true
"""
    with required(), RabbitNode(settings) as node:
        eventually(lambda: listens(port))
        # One call for all, since each takes a second.
        granted = documented_permissions() + AS_FOR_THE_FIRST_RELEASE
        calls = [erlang("add_user", user, PASSWORD) for user in {words[1] for words in granted}]
        calls += [erlang(function, user, "/", *rest) for function, user, *rest in granted]
        node.ctl("eval", ",".join(calls) + ".")
        node.tls_port = port
        yield node


def secured(node, keys, password=PASSWORD, **changes):
    files = {"ca_file": "ca.pem", "cert_file": "daemon.pem", "key_file": "daemon.key"} | changes
    tls = {"server_name": files.pop("server_name", "broker.example")}
    tls |= {key: str(keys / name) for key, name in files.items() if name}
    return {"url": f"amqps://daemon:{password}@127.0.0.1:{node.tls_port}/%2F", "tls": tls}


def url_of(node, user):
    return node.url.replace("guest:guest", f"{user}:{PASSWORD}")


@pytest.fixture(scope="module")
def plant(node, keys, tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    shutil.copytree(keys, folder, dirs_exist_ok=True)
    lines = {"trim-1": {"horizon": 20, "solve_seconds": 0.1}}
    with Plant(folder, node.url, f"sqlite:///{folder}/taktline.db", "taktline", lines) as plant:
        plant.settings["broker"] = secured(node, folder)
        plant.configure()
        plant.start()
        yield plant


def test_the_examples_work_over_tls_with_the_least_permissions(node, plant, tmp_path):
    def example(name, user, *arguments):
        command = [sys.executable, ROOT / "examples" / f"{name}.py", url_of(node, user), "trim-1"]
        return subprocess.run(
            [*command, *arguments], cwd=tmp_path, capture_output=True, text=True, timeout=120
        )

    def follow(user, until, *arguments):
        ended = example("consumer", user, f"--state={user}.json", f"--until={until}", *arguments)
        return ended.returncode, ended.stderr

    def held(user):
        slots = json.loads((tmp_path / f"{user}.json").read_text())["slots"]
        return [(slot["slot"], slot["order"]) for slot in slots]

    def publish(revision):
        plant.submit("trim-1", 2)
        daemon.wait_for("sequence.sent", revision)

    (daemon,) = plant.daemons
    for user in ("producer", "old-producer"):
        assert json.loads(example("producer", user).stdout)["type"] == "message.accepted"
    assert follow("old-line", 1)[0] == 0
    shutil.copy(tmp_path / "old-line.json", tmp_path / "line.json")

    publish(2)
    plant.wire.channel().queue_purge("taktline.sequences.trim-1")
    publish(3)
    code, complaint = follow("old-line", 3)
    assert (code, "Revision 2 is missing" in complaint) == (1, True)
    assert follow("line", 3) == (0, "")
    assert follow("supplier", 3, "--queue=seats") == (0, "")
    stored = plant.query("SELECT slot, order_id FROM current_sequence ORDER BY slot")
    assert held("line") == held("supplier") == stored

    publish(4)
    eventually(lambda: plant.wire.count("seats") == (1, 0))
    with closing(Wire(url_of(node, "supplier"))) as supplier:
        channel = supplier.channel()
        channel.basic_publish("taktline.in", "trim-1", b"{}")
        eventually(lambda: channel.is_closed, what="the broker to refuse the line's own key")
    assert example(
        "simulated_line", "line", "--state=line.json", "--cycle=0.01", "--until=2"
    ).stdout
    eventually(lambda: plant.query("SELECT count(*) FROM current_sequence WHERE started") == [(2,)])
    status = plant.command("status")
    assert status.returncode == 0, status.stdout
    assert not daemon.events("worker.troubled")
    assert PASSWORD not in "".join(daemon.log) + status.stdout


def test_a_certificate_that_is_renewed_before_its_key_is_waited_out(node, keys, plant):
    (daemon,) = plant.daemons
    folder = plant.config.parent
    shutil.copy(keys / "broker.pem", folder / "daemon.pem")
    node.ctl("close_all_user_connections", "daemon", "renewal")
    eventually(lambda: "must be a matching pair" in str(daemon.events("worker.troubled")))
    message = plant.submit("trim-1", 2)

    shutil.copy(keys / "broker.key", folder / "daemon.key")

    assert plant.event("message.accepted", message=message)


def test_a_strict_check_says_how_to_mend_an_authority_without_key_usage(node, keys):
    settings = secured(node, keys, ca_file="careless.pem")
    with pytest.raises(BrokerError, match=r"key usage extension.*3\.13.*keyCertSign.*strict"):
        probe(BrokerConfig(url=settings["url"], tls=settings["tls"] | {"strict": True}))
    probe(BrokerConfig(url=settings["url"], tls=settings["tls"] | {"strict": False}))
    settings = secured(node, keys)
    probe(BrokerConfig(url=settings["url"], tls=settings["tls"] | {"strict": True}))


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"ca_file": "stranger.pem"}, "its certificate is not trusted"),
        ({"ca_file": None}, "its certificate is not trusted"),
        ({"server_name": "other.example"}, "Hostname mismatch"),
        ({"cert_file": None, "key_file": None}, "cannot connect"),
        ({"cert_file": "stranger.pem", "key_file": "stranger.key"}, "cannot connect"),
        ({"password": "wr0ng-h0rse"}, "the login was refused"),
    ],
)
def test_a_connection_that_either_side_distrusts_fails(node, keys, changes, complaint):
    with pytest.raises(BrokerError, match=complaint) as failure:
        probe(BrokerConfig(**secured(node, keys, **changes)))
    assert "h0rse" not in str(failure.value)


@pytest.mark.parametrize("changes", [{"key_file": "stranger.key"}, {"ca_file": "ca.key"}])
def test_an_unusable_certificate_is_an_error_of_the_set_up(node, keys, changes):
    with pytest.raises(BrokerSetupError, match=r"broker\.tls\.\w+_file"):
        probe(BrokerConfig(**secured(node, keys, **changes)))
