import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import yaml

from daemon.config import load_config
from daemon.demo.packages import provide
from tests.support.daemon_process import ROOT
from tests.support.needs import required

DEPLOY = ROOT / "deploy"


@pytest.fixture
def analyze(tmp_path):
    """Runs systemd-analyze on the unit, pointed at the command of this environment."""
    with required():
        program = provide("systemd-analyze", package="systemd")
    unit = tmp_path / "taktline.service"
    text = (DEPLOY / unit.name).read_text()
    unit.write_text(text.replace("/opt/taktline/bin", str(Path(sys.executable).parent)))
    return lambda *words: subprocess.run([program, *words, unit], capture_output=True, text=True)


def test_the_unit_passes_systemds_own_check(analyze):
    result = analyze("verify")
    assert (result.returncode, "taktline" in result.stderr) == (0, False), result.stderr


def test_the_unit_is_rated_2_or_better(analyze):
    rating = re.search(
        r"exposure level .*: (\d+\.\d)", analyze("security", "--offline=true").stdout
    )
    assert float(rating[1]) <= 2.0


def test_the_example_configuration_is_valid_with_and_without_its_suggestions(tmp_path):
    assert len(load_config(DEPLOY / "taktline.toml").lines["trim-1"].rules) == 2
    complete = tmp_path / "taktline.toml"
    complete.write_text(re.sub(r"(?m)^#(?=\S)", "", (DEPLOY / "taktline.toml").read_text()))
    assert len(load_config(complete, secrets=False).lines["trim-1"].rules) == 3


def test_every_alert_reads_a_metric_that_the_daemon_offers():
    (group,) = yaml.safe_load((DEPLOY / "alerts.yml").read_text())["groups"]
    read = {name for rule in group["rules"] for name in re.findall(r"taktline_(\w+)", rule["expr"])}
    source = "".join(
        (ROOT / f"daemon/service/{name}.py").read_text() for name in ("metrics", "oversight")
    )
    assert read
    assert [name for name in read if f'{name.removesuffix("_total")}"' not in source] == []


def test_the_wheel_holds_every_file_of_the_packages_and_works_outside_the_checkout(tmp_path):
    build = [
        sys.executable,
        "-m",
        "hatchling",
        "build",
        "--target=wheel",
        f"--directory={tmp_path}",
    ]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        shipped = set(wheel.namelist())
    sources = {
        path.relative_to(ROOT).as_posix()
        for package in ("daemon", "solver", "storage", "migrations")
        for path in (ROOT / package).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert sources - shipped == set()

    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    upgrade = [sys.executable, "-m", "daemon", "db", "upgrade"]
    subprocess.run(upgrade, cwd=tmp_path, env=environment, check=True, capture_output=True)
    assert (tmp_path / "taktline.db").exists()
