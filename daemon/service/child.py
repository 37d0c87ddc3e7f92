"""The program of a solver process: warm up, then run the jobs that come down a socket."""

import ctypes
import os
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

OUT_OF_MEMORY = 3
"""The exit status. Without memory, even a short report may be impossible."""
_PR_SET_PDEATHSIG = 1


def main(descriptor: int, parent: int) -> None:
    # These are meant for the daemon, which ends its solvers itself.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    _die_with(parent)
    with suppress(OSError):
        # When memory runs out, the kernel should pick a solver, not the daemon or the database.
        Path("/proc/self/oom_score_adj").write_text("1000")
    pipe: Connection[tuple[str, object], object] = Connection(descriptor)
    try:
        _serve(pipe)
    except MemoryError:
        os._exit(OUT_OF_MEMORY)
    except (EOFError, ConnectionError):
        os._exit(0)
    except Exception:
        pipe.send(("error", traceback.format_exc()))
        os._exit(1)


def _serve(pipe: "Connection[tuple[str, object], Any]") -> None:
    from daemon import planning
    from daemon.preview import PreviewJob

    # A search may report from several of its threads.
    sending = threading.Lock()

    def tell(kind: str, value: object) -> None:
        with sending:
            pipe.send((kind, value))

    planning.warm_up()
    tell("done", None)
    while True:
        job, threads = pipe.recv()
        if isinstance(job, PreviewJob):
            tell("done", job.run())
        else:
            tell("done", planning.run(job, lambda result: tell("better", result), threads))


def _die_with(parent: int) -> None:
    if sys.platform == "linux":
        # Unlike the watcher below, this reaches a process that is stopped or hangs in C.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
