import pytest

from benchmarks.real_logs import summary_of
from tests.support.workspaces import NO_NETWORK


@pytest.mark.slow
@pytest.mark.parametrize("name", ["excavators.csv", "gpu_fault_trace.json"])
def test_a_real_log_is_modelled_at_its_recent_level_and_forecast_better_than_by_it(name):
    ratios, brier, rival = summary_of(name, NO_NETWORK)
    assert all(1 / 1.5 < ratio < 1.5 for ratio in ratios)
    assert brier <= rival
