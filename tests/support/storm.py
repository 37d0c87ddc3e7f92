"""Traffic that goes on while daemons are killed at random moments."""

import random
import time

from tests.support.service import LINE

LINES = {"trim": LINE | {"max_wait_seconds": 0.5}}


def storm(plant, kills, seed, longest_life):
    """Kill the daemon `kills` times, then check every promise. Returns the number of units."""
    chance = random.Random(seed)
    for _ in range(kills):
        daemon = plant.launch()
        # Counted from here, or most kills would hit the imports.
        daemon.wait_for("service.starting")
        # The other kills come while the solvers warm up, and meet only the intake and the relay.
        if chance.random() < 0.4:
            daemon.wait_until_ready()
        end = time.monotonic() + chance.uniform(0, longest_life)
        while time.monotonic() < end:
            _send_something(plant, chance)
            time.sleep(min(0.1, max(0, end - time.monotonic())))
        assert daemon.running, "".join(daemon.log[-20:])
        daemon.kill()
    plant.start()
    plant.submit(count=1)
    plant.check(seconds=600)
    assert not plant.events("message.rejected")
    assert plant.wire.count(plant.names.dead)[0] == 0
    return sum(len(units) for units in plant.expected.values())


def _send_something(plant, chance):
    line = "trim"
    planned = [order for order, _ in plant.units(line).keys() & plant.expected[line].keys()]
    draw = chance.random()
    if draw < 0.1 and planned:
        order = chance.choice(sorted(planned))
        del plant.expected[line][order, 1]
        plant.send(line, "orders.cancel", orders=[order])
    elif draw < 0.2:
        plant.submit(line, 1, flush=False, rush=True)
    else:
        plant.submit(line, chance.randint(1, 4), flush=chance.random() < 0.2)
