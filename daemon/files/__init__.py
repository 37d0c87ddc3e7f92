"""Files as people save them, read into orders and written from sequences."""

from daemon.files.reading import read_workload
from daemon.files.workload import Workload

__all__ = ["Workload", "read_workload"]
