import subprocess
import sys

from tests.support.cli import taktline

HEAVY = {"numpy", "numba", "pydantic", "sqlalchemy", "pika", "rich", "openpyxl", "structlog"}


def test_help_loads_no_heavy_library():
    script = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules));"
        "from daemon.cli import main; main(['solve', '--help'])"
    )
    words = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "--seconds" in words
    assert not HEAVY & set(words.split())


def test_the_version_is_shown():
    assert taktline("--version").out.startswith("taktline 0.")


def test_bad_input_exits_with_2_and_cannot_steer_the_terminal(tmp_path):
    outcome = taktline("solve", tmp_path / "\x1b[2Jabsent.csv")
    assert (outcome.code, outcome.out) == (2, "")
    assert outcome.err.endswith("\\x1b[2Jabsent.csv: cannot be read: no such file or directory\n")
