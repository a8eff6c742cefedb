"""Small mills that are drawn backwards from a plan must get one."""

import pytest

from benchmarks.always_a_plan import drawn_mill, has_a_plan_soon
from tests.mills import with_settings


@pytest.mark.parametrize("seed", range(1, 9))
def test_a_mill_that_is_drawn_from_a_plan_gets_one(seed):
    assert has_a_plan_soon(with_settings(drawn_mill(seed), time_limit_s=600, effort=3.5))
