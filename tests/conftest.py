"""Real servers for the tests: private ones, unless the environment names existing ones."""

import os
import uuid

import pytest
import structlog

from daemon.demo.rabbitmq import RabbitNode
from tests.support.needs import required
from tests.support.postgres import PostgresCluster, fresh_database


@pytest.fixture(scope="session", autouse=True)
def _no_settings_from_the_shell():
    """They would override a test's own configuration, and aim it at a live service."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("TAKTLINE_") and "__" in name]:
            patch.delenv(name)
        patch.delenv("TAKTLINE_CONFIG", raising=False)
        yield


@pytest.fixture(autouse=True)
def _default_logging():
    """A command that runs in the tests' own process sets the log level for all of it."""
    yield
    structlog.reset_defaults()


@pytest.fixture(scope="session")
def _shared_node():
    with required(), RabbitNode() as node:
        yield node


@pytest.fixture(scope="session")
def _shared_cluster():
    with required(), PostgresCluster() as cluster:
        yield cluster


@pytest.fixture
def rabbit_node(_shared_node):
    """Always a private node, so a test may stop or kill it. It is started again afterwards."""
    yield _shared_node
    _shared_node.start()


@pytest.fixture
def postgres_cluster(_shared_cluster):
    """Always a private cluster, so a test may stop or kill it. It is started again afterwards."""
    yield _shared_cluster
    _shared_cluster.start()


@pytest.fixture(scope="session")
def broker_url(request):
    return os.environ.get("TAKTLINE_TEST_BROKER_URL") or request.getfixturevalue("_shared_node").url


@pytest.fixture(scope="session")
def postgres_server_url(request):
    named = os.environ.get("TAKTLINE_TEST_DATABASE_URL")
    return named or request.getfixturevalue("_shared_cluster").url


@pytest.fixture
def prefix():
    """Keeps one test's exchanges and queues apart from every other's."""
    return f"test-{uuid.uuid4().hex[:12]}"


@pytest.fixture
def sqlite_url(tmp_path):
    return f"sqlite:///{tmp_path / 'taktline.db'}"


@pytest.fixture
def postgres_url(postgres_server_url):
    with fresh_database(postgres_server_url) as url:
        yield url


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request):
    """An empty database of each kind."""
    return request.getfixturevalue(f"{request.param}_url")
