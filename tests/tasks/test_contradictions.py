"""Small logs on which a model can give a figure that the log itself contradicts."""

import numpy as np
import pytest
from pytest import approx

from tests.support.intake import CASES
from tests.support.workspaces import NO_NETWORK, after, assert_all_finite, command, make_workspace, query, run

pytestmark = pytest.mark.slow

PRICED = "[costs]\nmajor.materials = 1000\nbreakdown.materials = 5000\n"


def planned(folder, name, is_priced=False):
    workspace = make_workspace(
        folder, (CASES / f"{name}.csv").read_text(), NO_NETWORK + (PRICED if is_priced else "")
    )
    run(workspace, as_of="2026-12-01" if is_priced else None)
    return workspace


def row(workspace, table):
    return query(workspace, f"FROM {table}").iloc[0]


def codes(workspace):
    return set(query(workspace, "FROM notices").code)


def test_bursts_do_not_make_the_yearly_figure_explode(tmp_path):
    plan = row(planned(tmp_path, "explode"), "group_plans")
    # One standard error of 41 failures in bursts.
    assert plan.modelled_failures_per_year == approx(17, rel=0.27)
    assert plan.cost_per_year == approx(30 * plan.modelled_failures_per_year)


def test_logged_prices_give_the_logs_cost_and_only_the_assumed_one_is_called_so(tmp_path):
    workspace = planned(tmp_path, "priced")
    plan = row(workspace, "group_plans")
    assert (plan.cost_per_year, plan.cost_basis) == (approx(175_000, rel=0.15), "log")
    words = " ".join(command("explain", "K0", "--dir", tmp_path).out.split())
    assert "a failure 3,000 (from the log)" in words
    assert "a major repair 1,000 (assumed)" in words


def test_a_fault_reported_twice_counts_once(tmp_path):
    workspace = planned(tmp_path, "dup5min", True)
    assert row(workspace, "group_plans").cost_per_year == approx(272_000, rel=0.05)
    assert "repeated_reports" in codes(workspace)


def test_a_service_that_has_nothing_to_do_with_the_failures_does_no_harm(tmp_path):
    workspace = planned(tmp_path, "pm_harm")
    summary = run(workspace)
    assert "No overhaul and no new interval is advised" in summary and "no need" not in summary
    rates = query(workspace, "FROM policy_comparison").set_index("policy").failures_per_year
    assert rates["present_practice"] <= rates["run_to_failure"]
    assert rates[["present_practice", "run_to_failure"]].tolist() == approx([15, 15], rel=0.2)


def test_minor_rows_agree_with_the_rates_the_forecast_and_the_cost(tmp_path):
    workspace = planned(tmp_path, "five", True)
    jobs, rates = query(workspace, "FROM maintenance_schedule"), query(workspace, "FROM failure_rates")
    minors = jobs[jobs.action == "minor"]
    integral = sum(np.trapezoid(own.planned_rate, own.hours_from_now) for _, own in rates.groupby("asset"))
    assert len(minors) == approx(integral, abs=5 / 2)
    spent = 5000 * len(minors) + jobs.cost[jobs.action != "minor"].sum()
    assert spent == approx(row(workspace, "group_plans").cost_per_year * 4380 / 8766, rel=0.15)
    forecast, own = row(workspace, "failure_forecasts ORDER BY asset"), rates[rates.asset == "part-f0"]
    assert np.interp(forecast.p50_hours, own.hours_from_now, own.unplanned_rate) > forecast.failure_rate


def test_first_failures_alone_claim_no_more_than_renewal_and_names_change_nothing(tmp_path):
    named, renamed = (planned(tmp_path / name, name, True) for name in ("steep", "steep_shuffled"))
    plan = row(named, "group_plans")
    assert plan.run_to_failure_cost_per_year == approx(170_000, rel=0.15)
    assert 0 < plan.saving_high_per_year < 170_000
    for table in ("group_plans", "model_checks"):
        first, second = (
            query(each, f"FROM {table}").select_dtypes("number").iloc[0] for each in (named, renamed)
        )
        assert first.tolist() == approx(second.tolist(), rel=1e-3, nan_ok=True)
    assert row(named, "model_checks").residual_p_value > 0.05


def test_a_falling_rate_is_the_weibulls_own_at_any_age(tmp_path):
    rates = query(
        planned(tmp_path, "few_fail", True), "FROM failure_forecasts WHERE age_hours = 1400"
    ).failure_rate
    # The posterior's mean, which on 28 failures lies a little beside the best fit.
    assert rates.to_numpy() == approx(1.145e-6, rel=0.05)


def test_ninety_minutes_give_no_yearly_figure(tmp_path):
    workspace = planned(tmp_path, "burst")
    assert query(workspace, "SELECT COLUMNS('.*_per_year') FROM group_plans").isna().all(axis=None)
    assert "too_little_history" in codes(workspace)
    assert "No yearly figure" in run(workspace)


def test_zeros_count_in_a_failures_price_and_are_asked_about(tmp_path):
    workspace = planned(tmp_path, "zeros")
    assert row(workspace, "job_costs WHERE action = 'failure'").duration_hours == 10
    assert "zeros_in_prices" in codes(workspace)


def test_failures_found_at_inspections_are_not_taken_for_wear(tmp_path):
    workspace = planned(tmp_path, "insp", True)
    fit = row(workspace, "repair_models WHERE is_selected")
    assert fit.shape_low < 1 < fit.shape_high
    assert query(workspace, "SELECT shape_low FROM lifetime_fits").isna().all(axis=None)
    assert row(workspace, "group_plans").verdict == "does_not_pay"


def test_a_calendar_log_that_quickens_is_forecast_at_its_new_level(tmp_path):
    rng = np.random.default_rng(0)
    hours = np.concatenate([rng.uniform(0, 1100, 40), rng.uniform(1100, 2100, 160)])
    lines = [f"A{place % 8},{after(time)},failure" for place, time in enumerate(hours)]
    lines += [f"A{unit},{after(0)},entry" for unit in range(8)]
    workspace = make_workspace(tmp_path, "\n".join(["asset,time,kind", *lines]), NO_NETWORK)
    run(workspace, as_of=after(2100))
    assert row(workspace, "group_plans").modelled_failures_per_year == approx(160 * 8.766, rel=0.2)


def test_a_model_that_the_log_contradicts_is_not_changed_but_withheld(tmp_path):
    # Without dates there is no calendar to explain why one machine's failures all but stop.
    rng = np.random.default_rng(0)
    hours = [*np.sort(rng.uniform(0, 4000, 300)), 6000, 9000, 12_000]
    log = "asset,time,kind\nA,0,major\n" + "".join(f"A,{each},failure\nA,{each},major\n" for each in hours)
    workspace = make_workspace(tmp_path, log + "A,12500,reading", NO_NETWORK)
    run(workspace)
    assert "model_contradicted" in codes(workspace)
    assert query(workspace, "SELECT COLUMNS('.*_per_year') FROM group_plans").isna().all(axis=None)
    assert query(workspace, "FROM maintenance_schedule").empty


def test_a_handbook_model_is_checked_and_never_changed(tmp_path):
    log = "asset,time\n" + "".join(
        f"A,{hours}\n" for hours in np.cumsum(np.random.default_rng(0).exponential(100, 60))
    )
    workspace = make_workspace(tmp_path, log, "model = { shape = 1, scale_hours = 5000 }")
    run(workspace)
    assert row(workspace, "group_plans").modelled_failures_per_year == approx(8766 / 5000)
    assert "handbook_contradicted" in codes(workspace)


YEARS = 3 * 8766


def strange_failures(kind, rng):
    """One unit's, from processes that the model does not have."""
    if kind == "bursts":
        return np.concatenate(
            [start + rng.pareto(1.0, rng.geometric(0.35)) * 12 for start in rng.uniform(0, YEARS, 12)]
        )
    if kind == "seasons":
        times = rng.uniform(0, YEARS, 70)
        return times[rng.random(70) < 0.5 + 0.45 * np.sin(2 * np.pi * times / 8766)]
    if kind == "days":
        return 24.0 * np.flatnonzero(rng.random(YEARS // 24) < 0.12)
    return rng.uniform(0, YEARS, rng.poisson(rng.choice([3, 60])))


def strange_plant(seed, name_of):
    rng, lines = np.random.default_rng(seed), ["asset,asset_class,time,kind"]
    for kind in ("bursts", "seasons", "days", "mixed"):
        for unit in range(6):
            events = [(time, "failure") for time in strange_failures(kind, rng) if time < YEARS]
            events += [(time, rng.choice(["medium", "major"])) for time in rng.uniform(0, YEARS, 10)]
            lines += [
                f"{name_of(kind, unit)},{kind},{after(time)},{event}"
                for time, event in [(0, "start"), *events]
            ]
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(3))
def test_logs_that_the_model_did_not_generate(tmp_path, seed):
    plain = make_workspace(
        tmp_path / "a", strange_plant(seed, lambda kind, unit: f"{kind}-{unit}"), NO_NETWORK + PRICED
    )
    renamed = make_workspace(
        tmp_path / "b", strange_plant(seed, lambda kind, unit: f"{unit * 5 % 6}{kind}"), NO_NETWORK + PRICED
    )
    for workspace in (plain, renamed):
        run(workspace, as_of=after(YEARS))
    assert_all_finite(plain)
    plans, others = (
        query(each, "FROM group_plans ORDER BY asset_class").select_dtypes("number")
        for each in (plain, renamed)
    )
    plans, others = (each.drop(columns="kept_from_run") for each in (plans, others))
    assert plans.to_numpy() == approx(others.to_numpy(), rel=1e-3, abs=1e-6, nan_ok=True)
    # A level may stay or return, so the year ahead lies between the log's mean and its last months.
    counts = query(plain, "SELECT failures FROM model_checks ORDER BY asset_class").failures
    low, high = np.sort([counts / 3, plans.observed_failures_per_year], axis=0)
    assert plans.modelled_failures_per_year.between(low / 1.25, 1.25 * high).all()
    rates = query(plain, "FROM policy_comparison").pivot(
        index="asset_class", columns="policy", values="failures_per_year"
    )
    assert (rates.present_practice <= rates.run_to_failure * (1 + 1e-9)).all()
