import pytest

from daemon.service import planner
from solver import api


@pytest.mark.parametrize(("cores", "runs", "threads"), [(64, 1, 4), (6, 2, 3), (1, 3, 1)])
def test_runs_share_the_cores_and_none_takes_more_than_four(monkeypatch, cores, runs, threads):
    for module in (planner, api):
        monkeypatch.setattr(module, "available_cores", lambda: cores)
    assert planner.threads_for(runs) == threads
