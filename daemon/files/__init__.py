"""Files as people save them, read into orders and written from sequences."""

from daemon.files.reading import read_workload
from daemon.files.workload import Workload
from daemon.files.writing import write_sequence

__all__ = ["Workload", "read_workload", "write_sequence"]
