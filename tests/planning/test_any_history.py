"""Every message, restarts, and solves that end long after they began, in any order.

Set TAKTLINE_TEST_HISTORIES to a number of histories for a longer run, with other ones each time.
"""

import itertools
import os

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis.stateful import run_state_machine_as_test

from tests.planning.clock_steps import ClockSteps
from tests.planning.order_steps import OrderSteps
from tests.planning.planning_steps import PlanningSteps


class AnyHistory(OrderSteps, PlanningSteps, ClockSteps):
    """Each further group of steps is a subclass of `LiveLine`, and one of this class's bases."""


@pytest.mark.parametrize(("kind", "examples"), [("sqlite", 12), ("postgres", 3)])
def test_the_promises_hold_after_any_history(request, kind, examples):
    url = request.getfixturevalue(f"{kind}_url")
    names = (f"line-{number}" for number in itertools.count())
    run_state_machine_as_test(
        lambda: AnyHistory(url, next(names)),
        settings=settings(
            max_examples=int(os.environ.get("TAKTLINE_TEST_HISTORIES", examples)),
            stateful_step_count=40,
            derandomize="TAKTLINE_TEST_HISTORIES" not in os.environ,
            # Shrinking a history would outlast the time-out, and hide the failure behind it.
            phases=[Phase.generate],
            database=None,
            deadline=None,
            suppress_health_check=list(HealthCheck),
        ),
    )
