"""What happens to a test whose server or program is not to be had."""

import os
from contextlib import contextmanager

import pytest

from daemon.demo.packages import UnavailableError


@contextmanager
def required():
    """Skip on a developer's machine, with the reason. In CI a skip would hide a gap, so fail."""
    try:
        yield
    except UnavailableError as error:
        if os.environ.get("CI"):
            pytest.fail(str(error), pytrace=False)
        pytest.skip(str(error))
