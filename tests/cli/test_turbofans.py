"""NASA's simulated turbofans, through the command line and a mapping. The benchmark has five seeds."""

import pytest

from benchmarks.turbofans import forecast_errors
from tests.support.workspaces import command


@pytest.mark.slow
def test_the_remaining_life_of_the_test_engines(tmp_path):
    def wearplan(*arguments):
        assert command(*arguments, *(["--no-prefect"] if arguments[0] == "run" else [])).code == 0

    error, coverage = forecast_errors(wearplan, tmp_path, seed=0)
    assert error <= 12
    # Two standard errors of a share of 80% among 100 engines.
    assert coverage == pytest.approx(0.8, abs=0.08)
