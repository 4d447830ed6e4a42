"""A simulated plant with a CMMS of its own. `python -m benchmarks.week` runs it for 26 weeks."""

import pytest

from tests.support.cmms import Plant


@pytest.mark.slow
def test_three_weeks_of_orders_decisions_and_kills_break_no_rule(tmp_path):
    plant = Plant(tmp_path, seed=0).live(21, kill_every=7)
    assert dict(plant.faults) == {}
    assert plant.counts["orders"] > 15
    assert plant.counts["decisions"] > 3
