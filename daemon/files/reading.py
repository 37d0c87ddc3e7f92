"""Tell the kinds of file apart by their content."""

from pathlib import Path

from daemon import limits
from daemon.config import FilesConfig, LineConfig
from daemon.decoding import decode, read_bytes
from daemon.files.csplib import read_csplib
from daemon.files.roadef import read_roadef
from daemon.files.workload import Workload


def read_workload(
    path: Path,
    line: LineConfig | None = None,
    settings: FilesConfig | None = None,
    *,
    challenge: bool = False,
) -> Workload:
    if path.is_dir():
        return read_roadef(path, challenge)
    return read_csplib(decode(read_bytes(path, limits.FILE_BYTES)))
