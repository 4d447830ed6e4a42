"""Every public log runs to a schedule through the command line, by its mapping alone."""

import pytest
from pytest import approx

from tests.support.data import shared_file
from tests.support.public_mappings import MAPPINGS
from tests.support.workspaces import assert_all_finite, command, make_workspace, query

pytestmark = pytest.mark.slow

# Shape and scale under minimal repair. The valve seats' reference scale is in days.
REFERENCES = {
    "valve_seats.csv": (1.40062, 570.77 * 24),
    "halfbeak.csv": (2.7603, 5447.3),
    "offroad_engines.csv": (2.1513, 16777.7),
    "crow_growth.csv": (0.6142, 4.0438),
    "coating_machines.csv": (0.64412, 13.929),
}


@pytest.mark.parametrize("name", MAPPINGS)
def test_runs_to_a_schedule(tmp_path, name):
    workspace = make_workspace(tmp_path, settings=MAPPINGS[name])
    outcome = command("run", shared_file(name), "--no-prefect", "--dir", tmp_path)
    assert outcome.code == 0, outcome.err
    likely = set(query(workspace, "FROM failure_forecasts WHERE p50_hours < 4380").asset)
    # An asset that is not known to be in service is forecast, and gets no rows.
    unsure = "SELECT asset_class FROM notices WHERE code = 'not_known_in_service'"
    sure = query(workspace, f"FROM failure_forecasts WHERE asset_class NOT IN ({unsure})").asset
    jobs = query(workspace, "FROM maintenance_schedule")
    assert likely & set(sure) <= set(jobs.asset)
    if name == "lanl_failures.csv":  # it has neither dates in service nor overhauls
        assert set(jobs.action) == {"minor"}
    assert likely or "Failures to be ready for" in outcome.out
    assert_all_finite(workspace)
    if name in REFERENCES:
        fit = query(workspace, "SELECT * FROM repair_models WHERE kind = 'minimal' AND NOT has_frailty")
        assert (fit["shape"].item(), fit.scale_hours.item()) == approx(REFERENCES[name], rel=1e-4)
