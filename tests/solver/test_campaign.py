"""A quick slice of the campaign that tests/campaign.py describes."""

import pytest
from campaign import run_case


@pytest.mark.parametrize("first", range(0, 60, 15))
def test_no_bound_is_beaten_by_another_runs_schedule(first):
    for seed in range(first, first + 15):
        assert run_case(seed, work=2 * 10**6)[1] == []
