"""NASA's simulated turbofans, through the command line and a mapping. The benchmark has five seeds."""

import pytest

from benchmarks.turbofans import forecast_errors
from tests.support.monitored import without_prefect


@pytest.mark.slow
@pytest.mark.parametrize(("name", "most_error"), [("FD001", 12), ("FD004", 13)])
def test_the_remaining_life_of_the_test_engines(tmp_path, name, most_error):
    error, coverage = forecast_errors(without_prefect, tmp_path, seed=0, name=name)
    assert error <= most_error
    # Two standard errors of a share of 80% among 100 engines.
    assert coverage == pytest.approx(0.8, abs=0.08)
