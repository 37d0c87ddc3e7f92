import pytest

from solver import live


@pytest.fixture(scope="module", autouse=True)
def _compiled():
    live.warm_up()
