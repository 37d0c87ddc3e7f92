import pytest

CONFIG = """
[lines.trim]
cycle_seconds = 3600

[[lines.trim.rules]]
name = "roof station"
option = "roof"
at_most = 1
of = 2
"""
ORDERS = "id,variant,quantity,options,color\n01,van,2,roof,red\n02,bus,2,,blue\n"


@pytest.fixture
def plant(tmp_path, monkeypatch):
    """A working folder with `plant.toml` and `orders.csv`."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant.toml").write_text(CONFIG)
    (tmp_path / "orders.csv").write_text(ORDERS)
    return tmp_path
