"""The fixture that builds plants, for the conftest.py of each folder that runs daemons."""

from contextlib import ExitStack

import pytest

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
