import tomllib
import uuid
from importlib.resources import files

import pytest

from tests.support.service import Plant

EXAMPLE = files("daemon.demo") / "example"
NAMES = ("orders", "live", "rejections", "examples", "planners", "running")


@pytest.fixture(scope="package")
def plant(tmp_path_factory, broker_url):
    """One daemon for all tests here, with a line like the demo's for each story."""
    folder = tmp_path_factory.mktemp("plant")
    vans = tomllib.loads((EXAMPLE / "taktline.toml").read_text())["lines"]["vans"]
    line = vans | {"solve_seconds": 0.2, "frozen": 2, "max_wait_seconds": 3600}
    database_url = f"sqlite:///{folder / 'taktline.db'}"
    prefix = f"test-{uuid.uuid4().hex[:12]}"
    with Plant(folder, broker_url, database_url, prefix, dict.fromkeys(NAMES, line)) as plant:
        plant.start()
        yield plant
