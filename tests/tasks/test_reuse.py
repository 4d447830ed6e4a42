"""The one rule for reuse: what makes a class due, and what the others keep."""

import random
import shutil

import numpy as np
import pandas as pd
import pytest

from tests.support.workspaces import COSTS, NO_NETWORK, after, make_workspace, query, run, simulated_log
from wearplan.examples.simulator import Truth, every
from wearplan.models.policy.uncertainty import Saving
from wearplan.models.repair.pooling import PlantPrior
from wearplan.report.wording.verdicts import days_to_turn
from wearplan.settings.workspace import Workspace
from wearplan.tasks.fit import fitting
from wearplan.tasks.reuse import expiry, inputs, rule
from wearplan.tasks.thresholds import planning
from wearplan.warehouse.results import run_tables

NOW = 26_304  # the first of a month, so that the next night's outlook begins a month later
SETTINGS = COSTS + NO_NETWORK + "[calendar]\nfrozen_days = 0\n"
LOGS = {
    f"{name}.csv": simulated_log(name, truth, 6, NOW, every(4000, 0, random.Random(0)), seed)
    for seed, (name, truth) in enumerate(
        {"pump": Truth("minimal", 3, 3500), "fan": Truth("minimal", 1, 2000)}.items()
    )
}
SERVICES = "SELECT job_id, action, due_at, reason FROM maintenance_schedule WHERE action <> 'minor'"


@pytest.fixture(scope="module")
def first_night(tmp_path_factory):
    workspace = make_workspace(tmp_path_factory.mktemp("first"), LOGS, SETTINGS)
    run(workspace, as_of=after(NOW))
    return workspace


@pytest.fixture
def workspace(first_night, tmp_path):
    return Workspace.at(shutil.copytree(first_night.root, tmp_path / "plant"))


@pytest.fixture
def night(workspace, monkeypatch):
    """Runs one, and returns the classes that it fitted and those that it planned."""
    fitted, planned = set(), set()

    def spy(module, name, seen, class_of):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given: seen.add(class_of(*given)) or real(*given))

    spy(fitting, "fit_rows", fitted, lambda group, *_: group.asset_class)
    spy(planning, "plan_rows", planned, lambda each: each.group.asset_class)

    def run_night(hours, **request):
        fitted.clear()
        planned.clear()
        run(workspace, as_of=after(NOW + hours), **request)
        return fitted, planned

    return run_night


def counts(workspace):
    names = [table.name for table in run_tables() if table.info["is_published"]]
    return {name: len(query(workspace, f"FROM {name}")) for name in names}


@pytest.mark.slow
def test_a_quiet_night_moves_on_and_agrees_with_a_run_from_nothing(first_night, workspace, night, tmp_path):
    assert night(72) == (set(), set())
    fresh = make_workspace(tmp_path / "fresh", LOGS, SETTINGS)
    run(fresh, as_of=after(NOW + 72))
    # A run from nothing knows of no overdue job, and the curves and predicted failures have other points.
    of_the_past = {"schedule_changes", "notices", "crew_days"}
    approximate = {"failure_rates", "cumulative_failures", "maintenance_schedule", *of_the_past}
    kept, anew = counts(workspace), counts(fresh)
    assert {name for name in kept if kept[name] != anew[name]} <= approximate

    def both(sql):
        return [query(each, f"{sql} ORDER BY ALL") for each in (workspace, fresh)]

    for sql in (
        "SELECT asset_class, code FROM notices WHERE code <> 'overdue_jobs'",
        "SELECT asset_class, month FROM failure_outlook",
        "SELECT asset_class, verdict FROM group_plans",
        "SELECT asset, age_hours FROM failure_forecasts",
        "SELECT asset, operating_hours FROM asset_performance",
        "SELECT job_id, action FROM maintenance_schedule WHERE action <> 'minor'",
    ):
        pd.testing.assert_frame_equal(*both(sql))
    chances = "SELECT asset, probability_30d, p50_hours, virtual_age_hours FROM failure_forecasts"
    pd.testing.assert_frame_equal(*both(chances), rtol=0.05)
    before = query(first_night, f"{chances} ORDER BY ALL")
    assert (both(chances)[0].probability_30d > before.probability_30d)[before.asset.str.match("pump")].all()
    assert np.allclose(both(chances)[0].virtual_age_hours - before.virtual_age_hours, 72)
    assert query(workspace, "SELECT min(hours_from_now) AS h FROM failure_rates GROUP BY asset").h.eq(0).all()


@pytest.mark.slow
def test_a_class_is_due_for_its_own_prices_and_corrections(workspace, night):
    assert night(0, changes=["classes.pump.costs.major.materials=1200"]) == (set(), {"pump"})
    header, *rows = LOGS["fan.csv"].splitlines(keepends=True)
    rows[1] = f"fan-0,fan,{after(1)},failure\n"
    (workspace.inbox / "fan.csv").write_text(header + "".join(rows))
    assert night(0)[0] == {"fan"}


@pytest.mark.slow
def test_every_class_is_due_after_a_week_and_for_new_code(night, monkeypatch):
    assert night(167)[0] == set()
    assert night(168) == ({"pump", "fan"},) * 2
    monkeypatch.setattr(inputs, "RELEASE", "another")
    assert night(168) == ({"pump", "fan"},) * 2


@pytest.mark.parametrize(
    ("gain", "wear", "days"),
    [
        (Saving(0.3, 0.2, 0.4, 1.0), 1.0, 7),
        (Saving(0.05, -0.1, 0.2, 0.8), 1.0, 1),  # it only just pays
        (Saving(0.057, -0.1, 0.2, 0.8), 1.0, 4),
        (Saving(0.0, -0.1, 0.2, 0.45), 1.0, 7),
        (Saving(-0.02, -0.08, 0.052, 0.3), 1.0, 1),  # a saving is all but ruled out
        (Saving(-0.2, -0.3, -0.1, 0.0), 1.0, 7),
        (Saving(), 0.19, 2),
        (Saving(), 0.05, 7),
    ],
)
def test_the_nearer_a_verdict_is_to_one_of_its_limits_the_sooner_it_could_turn(gain, wear, days):
    assert days_to_turn(gain, wear) == days


@pytest.mark.slow
def test_a_close_call_is_fitted_again_before_the_week_is_out(night, monkeypatch):
    monkeypatch.setattr(expiry, "days_to_turn", lambda gain, wear: 2 if wear > 0.5 else 7)
    assert night(0, changes=["classes.pump.costs.major.materials=1200"]) == (set(), {"pump"})
    assert night(24)[0] == set()
    assert night(48)[0] == {"pump"}


def test_a_rare_form_s_prior_may_double_but_not_a_common_one_s():
    def change(form):
        ratios = np.where(np.arange(8) == form, 2.0, 1.0)
        before, after = (PlantPrior(0.5, each, np.ones(6)).chances for each in (np.ones(8), ratios))
        return np.abs(after - before).max()

    assert change(7) < rule.MOST_PRIOR_CHANGE < change(0)


@pytest.mark.slow
def test_a_large_group_keeps_its_fit_for_a_new_event_but_not_for_a_correction(workspace, night, monkeypatch):
    monkeypatch.setattr(rule, "FAILURES_OF_A_LARGE_GROUP", 50)
    monkeypatch.setattr(rule, "MOST_GROWTH", 0.05)
    log = LOGS["fan.csv"] + f"fan-1,fan,{after(NOW + 5)},failure\n"
    (workspace.inbox / "fan.csv").write_text(log)
    before = counts(workspace)
    assert night(24) == (set(), {"fan"})
    for name in ("failure_outlook", "spare_stock", "task_reviews", "group_plans"):
        assert counts(workspace)[name] == before[name] > 0
    header, *rows = log.splitlines(keepends=True)
    rows[1] = f"fan-0,fan,{after(1)},failure\n"
    (workspace.inbox / "fan.csv").write_text(
        header + "".join(rows) + f"fan-2,fan,{after(NOW + 30)},failure\n"
    )
    assert night(48)[0] == {"fan"}


@pytest.mark.slow
def test_a_class_is_due_when_a_job_comes_within_the_horizon(workspace, night):
    jobs = query(workspace, "FROM maintenance_schedule WHERE action <> 'minor' AND hours_from_now > 200")
    horizon = [f"horizon_hours={jobs.hours_from_now.min() - 30}"]
    night(0, changes=horizon)
    listed = len(query(workspace, SERVICES))
    assert night(24, changes=horizon) == (set(), set())
    assert night(48, changes=horizon) == (set(), {"pump"})
    assert len(query(workspace, SERVICES)) > listed
