"""Simulated alarms that come a day before most failures, through the command line and a mapping."""

import pytest

from benchmarks.alarms import jobs_after_alarms
from benchmarks.turbofans import query
from tests.support.monitored import without_prefect


@pytest.mark.slow
def test_warned_failures_get_a_job_in_time_and_quiet_machines_get_none(tmp_path):
    found = jobs_after_alarms(without_prefect, tmp_path, seed=0)

    assert found.in_time >= 0.9
    assert found.needless <= 0.05
    assert query(tmp_path, "FROM condition_checks")["gain_low"].item() > 0
