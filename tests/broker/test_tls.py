"""amqps:// against a node with a TLS listener, for a user with the documented permissions."""

import re
import subprocess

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
        issue(folder, "broker", *signed, "-addext", "subjectAltName=DNS:broker.example")
        issue(folder, "daemon", *signed)
    return folder


def documented_permissions():
    page = (ROOT / "docs" / "security.md").read_text()
    granted = re.findall(r"set_permissions (\w+) \\\n +'(.*)' \\\n +'(.*)' \\\n +'(.*)'", page)
    assert [user for user, *_ in granted] == ["daemon", "producer", "line"]
    return granted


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
        calls = [
            f'rabbit_auth_backend_internal:add_user(<<"{user}">>, <<"{PASSWORD}">>, <<"test">>),'
            f'rabbit_auth_backend_internal:set_permissions(<<"{user}">>, <<"/">>, '
            + "".join(f'<<"{pattern}">>, '.replace("\\", "\\\\") for pattern in patterns)
            + '<<"test">>)'
            for user, *patterns in documented_permissions()
        ]
        node.ctl("eval", ",".join(calls) + ".")
        node.tls_port = port
        yield node


def secured(node, keys, password=PASSWORD, **changes):
    files = {"ca_file": "ca.pem", "cert_file": "daemon.pem", "key_file": "daemon.key"} | changes
    tls = {"server_name": files.pop("server_name", "broker.example")}
    tls |= {key: str(keys / name) for key, name in files.items() if name}
    return {"url": f"amqps://daemon:{password}@127.0.0.1:{node.tls_port}/%2F", "tls": tls}


def test_the_whole_path_works_over_tls_with_the_least_permissions(node, keys, tmp_path, sqlite_url):
    def wire(user):
        return Wire(node.url.replace("guest:guest", f"{user}:{PASSWORD}"))

    with Plant(tmp_path, node.url, sqlite_url, "taktline", {"trim-1": {"horizon": 2}}) as plant:
        plant.settings["broker"] = secured(node, keys)
        plant.configure()
        daemon = plant.start()
        administrator, producer, line = plant.wire, wire("producer"), wire("line")
        try:
            plant.wire = producer
            plant.event("message.accepted", message=plant.submit("trim-1", 2))
            plant.wire = line
            plant.check()
        finally:
            plant.wire = administrator
            producer.close(), line.close()

        status = plant.command("status")
        assert status.returncode == 0, status.stdout
        assert not daemon.events("worker.troubled")
        assert PASSWORD not in "".join(daemon.log) + status.stdout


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
