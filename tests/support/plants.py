"""The fixture that builds plants, for the conftest.py of each folder that runs daemons."""

import uuid
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from tests.support.cable import Cable
from tests.support.sabotage import Sabotage
from tests.support.service import Plant


@pytest.fixture
def build_plant(tmp_path, broker_url, sqlite_url, prefix):
    """The daemons' logs are shown if the test fails."""
    with ExitStack() as stack:

        def build(lines=None, broker_url=broker_url, database_url=sqlite_url):
            plant = stack.enter_context(Plant(tmp_path, broker_url, database_url, prefix, lines))
            stack.callback(plant.print_logs)
            return plant

        yield build


@pytest.fixture(scope="module")
def running(tmp_path_factory, broker_url):
    """One warm daemon for a whole module, behind a cable and open to sabotage."""
    folder = tmp_path_factory.mktemp("plant")
    database_url, prefix = f"sqlite:///{folder}/taktline.db", f"test-{uuid.uuid4().hex[:12]}"
    with Cable(broker_url) as cable, Plant(folder, broker_url, database_url, prefix) as plant:
        plant.settings["broker"]["url"] = cable.url
        plant.settings["metrics"] = {"port": 0}
        plant.configure()
        sabotage = Sabotage(folder)
        daemon = plant.start(program=sabotage.program)
        yield SimpleNamespace(plant=plant, daemon=daemon, cable=cable, sabotage=sabotage)
