"""No order waits for ever, and planning comes to rest."""

from datetime import timedelta

import pytest

from daemon import planning
from solver import Conflict
from tests.support.shop import plain


@pytest.mark.parametrize(("proven", "seconds"), [(False, 30), (False, -3600), (True, 3600)])
def test_a_search_that_gave_up_is_tried_again_by_itself(small_shop, proven, seconds):
    shop = small_shop
    shop.submit(plain("A"), flush=True)
    conflict = Conflict((), (0,), proven, "no sequence")
    assert shop.commit(shop.next_horizon(), planning.Result(conflict=conflict)).state == "blocked"
    assert shop.settle() == []
    shop.now += timedelta(seconds=seconds)
    shop.settle()
    assert shop.sequence == ([] if proven else ["A"])
