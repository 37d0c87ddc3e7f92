"""Tests marked `long` mostly wait for timeouts. They run only with `-m long`."""

import pytest

from tests.support.plants import build_plant, running  # noqa: F401


def pytest_configure(config):
    config.addinivalue_line("markers", "long: part of the long fault run")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    if "long" not in config.option.markexpr:
        config.hook.pytest_deselected(items=[item for item in items if "long" in item.keywords])
        items[:] = [item for item in items if "long" not in item.keywords]
