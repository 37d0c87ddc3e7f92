"""`taktline` with faults that no signal can place exactly. Files in a folder switch them on.

    python -m tests.support.sabotage FOLDER run --config F

`crash` names a step at which the daemon kills itself, `clock` holds seconds to add to the time,
`hang` stops the relay's loop, `poison` holds text at which storing a message raises, and `grace`
shortens the wait for a hung solver.
"""

import os
import signal
import sys
import threading
import time
from pathlib import Path

STEPS = (
    "received",
    "committed",
    "acknowledged",
    "solving",
    "solved",
    "in the outbox",
    "published",
    "confirmed",
)


class Sabotage:
    def __init__(self, folder):
        self._folder = Path(folder)
        self.program = (sys.executable, "-m", "tests.support.sabotage", str(folder))

    def __setitem__(self, switch, value):
        (self._folder / "next").write_text(str(value))
        (self._folder / "next").replace(self._folder / switch)

    def __getitem__(self, switch):
        path = self._folder / switch
        return path.read_text() if path.exists() else ""


def _wrap(owner, name, before=None, after=None):
    original = getattr(owner, name)

    def wrapped(*arguments, **named):
        if before:
            before(*arguments)
        result = original(*arguments, **named)
        if after:
            after(*arguments)
        return result

    setattr(owner, name, wrapped)


def _install(switches):
    from daemon import planning
    from daemon.broker.publisher import Publisher
    from daemon.broker.subscription import Subscription
    from daemon.service import intake, solver_process
    from storage import outbox

    crash_at = switches["crash"]
    sequence_left = threading.Event()

    def crash(step, delay=0.0, only_if=lambda *_: True):
        def die(*arguments):
            if step == crash_at and only_if(*arguments):
                time.sleep(delay)
                os.kill(os.getpid(), signal.SIGKILL)

        return die

    def is_sequence(publisher, letters, *_):
        if publisher._mandatory and letters[0].type == "sequence.published":
            sequence_left.set()
        return is_sending_sequence(publisher)

    def is_sending_sequence(publisher, *_):
        return publisher._mandatory and sequence_left.is_set()

    def poison(_database, _lines, deliveries, _now):
        if switches["poison"] and any(switches["poison"].encode() in d.body for d in deliveries):
            raise RuntimeError("poisoned")

    def watch_run(process, *_):
        # It is called each time that the daemon listens for news of the job it has handed over.
        if crash_at == "solving":
            _wrap(process, "_on_wait", crash("solving"))

    def hang(*_):
        while switches["hang"]:
            time.sleep(0.05)

    _wrap(intake, "receive", poison)
    _wrap(intake, "receive", crash("received"), crash("committed"))
    _wrap(Subscription, "acknowledge_through", after=crash("acknowledged", delay=0.1))
    _wrap(solver_process.SolverProcess, "run", watch_run)
    _wrap(planning, "commit", crash("solved"))
    _wrap(Publisher, "publish", crash("in the outbox", only_if=is_sequence))
    _wrap(Publisher, "publish", is_sequence)
    _wrap(Publisher, "_on_confirm", crash("published", only_if=is_sending_sequence))
    _wrap(outbox, "mark_sent", crash("confirmed", only_if=lambda *_: sequence_left.is_set()))
    _wrap(outbox, "pending", hang)
    solver_process.GRACE_SECONDS = float(switches["grace"] or solver_process.GRACE_SECONDS)
    true_time = time.time
    time.time = lambda: true_time() + float(switches["clock"] or 0)


if __name__ == "__main__":
    from daemon.cli import main

    _install(Sabotage(sys.argv[1]))
    main(sys.argv[2:])
