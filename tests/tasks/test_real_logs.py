import pytest

from benchmarks.real_logs import judge_log


@pytest.mark.slow
@pytest.mark.parametrize("name", ["excavators", "gpu"])
def test_a_real_log_is_forecast_better_than_by_its_recent_rate(name):
    cuts = judge_log(name, cuts=3).sum()
    assert cuts["brier"] < cuts["rival_brier"]
    assert 1 / 1.5 < cuts["outlook"] / cuts["failures"] < 1.5
