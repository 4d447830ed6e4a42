"""The known optima, from settings through the whole pipeline."""

import pytest
from pytest import approx

from tests.support.workspaces import command, make_workspace, query, run

pytestmark = pytest.mark.slow

NEW = "asset,time,kind\nA,0,start\n"
SERVICES = "SELECT * FROM maintenance_schedule WHERE action <> 'minor' ORDER BY component, sequence"


def handbook(shape, kind, failure, major, medium=None, factors=(1.08, 0.95), stretch=1.0, horizon=4380):
    return f"""
        horizon_hours = {horizon * stretch}
        model = {{ shape = {shape}, scale_hours = {1000 * stretch} }}
        repair = {{ on_failure = "{kind}", rate_factor = {factors[0]}, age_factor = {factors[1]} }}
        [costs]
        minor.materials = {failure}
        major.materials = {major}
        {f"medium.materials = {medium}" if medium else ""}
    """


def planned(folder, settings):
    workspace = make_workspace(folder, NEW, settings)
    run(workspace, as_of="2026-01-01")
    return query(workspace, "SELECT * FROM thresholds").iloc[0], query(workspace, SERVICES)


@pytest.mark.parametrize(
    ("kind", "hours", "cost"), [("renewal", 493.05, 0.0034620), ("minimal", 446.66, 0.0037314)]
)
def test_major_only_optima(tmp_path, kind, hours, cost):
    rule, jobs = planned(tmp_path, handbook(2.5, kind, 5, 1))
    assert jobs.hours_from_now.tolist() == approx(
        [hours * turn for turn in range(1, len(jobs) + 1)], rel=1e-3
    )
    assert set(jobs.action) == {"major"}
    assert rule.cost_per_hour == approx(cost, rel=1e-3)


@pytest.mark.parametrize(
    ("shape", "factors", "failure", "major", "cost"),
    [(2.5, (1.08, 0.3), 10, 5, 0.011088), (2, (1.08, 0.1), 10, 10, 0.013614), (3, (1, 0.2), 50, 5, 0.014582)],
)
def test_optima_with_medium_repairs(tmp_path, shape, factors, failure, major, cost):
    rule, jobs = planned(tmp_path, handbook(shape, "minimal", failure, major, 1, factors))
    assert cost <= rule.cost_per_hour <= 1.025 * cost
    assert jobs.action[: rule.max_mediums + 1].tolist() == ["medium"] * rule.max_mediums + ["major"]


@pytest.mark.parametrize(("stretch", "horizon"), [(0.01, 4380), (10_000, 4380), (1, 900), (1, 40_000)])
def test_the_answer_depends_on_neither_the_unit_of_time_nor_the_horizon(tmp_path, stretch, horizon):
    case = (2.5, "minimal", 10, 5, 1, (1.08, 0.3))
    rule, jobs = planned(tmp_path / "plain", handbook(*case))
    other, other_jobs = planned(tmp_path / "other", handbook(*case, stretch, horizon))
    rates = ["medium_rate", "major_rate", "cost_per_hour", "run_to_failure_cost_per_hour"]
    assert (other[rates] * stretch).tolist() == approx(rule[rates].tolist(), rel=1e-6)
    assert (other_jobs.hours_from_now[:2] / stretch).tolist() == approx(
        jobs.hours_from_now[:2].tolist(), rel=1e-6
    )


def test_min_reliability_and_fixed_thresholds(tmp_path):
    base = handbook(2, "minimal", 2, 5)
    rule, jobs = planned(tmp_path / "floor", base + "[policy]\nmin_reliability = 0.875")
    assert jobs.hours_from_now[0] == approx(365.42, rel=1e-4)
    assert "87.5%" in jobs.reason[0]
    rule, jobs = planned(tmp_path / "fixed", base + "[policy]\nmedium_rate = 0.001\nmajor_rate = 0.002")
    assert (rule.medium_rate, rule.major_rate, jobs.hours_from_now[0], jobs.failure_rate[0]) == approx(
        (0.001, 0.002, 500, 0.001)
    )


def machine_tool(floors=(0.87, 0.88, 0.86, 0.87, 0.87), policy=""):
    table = zip(
        "abcde",
        (1400, 1475, 1300, 1400, 1350),
        (3, 4, 3, 2, 3),
        (1000, 1100, 1000, 1150, 1200),
        (2000, 2000, 1500, 2500, 2500),
        floors,
        strict=True,
    )
    return f'[policy]\nstrategy = "common_interval"\n{policy}\n' + "".join(
        f"[classes.all.components.{name}]\nmodel = {{ shape = {shape}, scale_hours = {scale} }}\n"
        f"costs = {{ major.materials = {major}, breakdown.materials = {failure} }}\n"
        + (f"policy.min_reliability = {floor}\n" if floor else "")
        for name, scale, shape, major, failure, floor in table
    )


def test_common_interval_of_the_machine_tool(tmp_path):
    workspace = make_workspace(tmp_path, NEW, machine_tool())
    assert command("run", "--no-prefect", "--dir", tmp_path).code == 0
    rules = query(workspace, "SELECT * FROM thresholds ORDER BY component")
    assert rules.limit_hours.tolist() == approx([725.67, 881.97, 691.99, 522.45, 699.75], rel=1e-5)
    assert rules.component[rules.is_binding].tolist() == ["d"]
    assert rules.cost_per_hour.sum() == approx(11.0916, rel=1e-5)
    assert query(workspace, SERVICES).groupby("component").hours_from_now.min().tolist() == approx(
        [522.45] * 5, rel=1e-5
    )


@pytest.mark.parametrize(("key", "hours"), [("min_reliability", 511.59), ("min_machine_reliability", 367.41)])
def test_a_floor_on_each_component_or_on_the_machine(tmp_path, key, hours):
    rule, _ = planned(tmp_path, machine_tool([None] * 5, f"{key} = 0.875"))
    assert rule.interval_hours == approx(hours, rel=1e-4)


def test_finite_horizon_of_the_paper(tmp_path):
    settings = """
        model = { shape = 2, scale_hours = 50 }
        repair = { rate_factor = 1, age_factor = 0.05 }
        policy = { strategy = "finite_horizon", end_hours = 1000 }
        [costs]
        downtime_per_hour = 2000
        minor.materials = 560
        medium = { materials = 200, hours = 3, per_age_hour = 25 }
    """
    _, jobs = planned(tmp_path, settings)
    options = query(
        make_workspace(tmp_path, settings=settings), "SELECT * FROM horizon_options ORDER BY repairs"
    )
    assert options.total_cost.tolist() == approx(
        [224_000, 134_603.5, 108_847.2, 99_001.2, 95_519.4, 95_219.7, 96_738.6, 99_394.1], rel=1e-5
    )
    assert options.repairs[options.is_chosen].tolist() == [5]
    assert jobs.hours_from_now.tolist() == approx([154.87 * turn for turn in range(1, 6)], rel=1e-3)


def test_a_finite_horizon_without_an_end_is_refused(tmp_path):
    make_workspace(tmp_path, NEW, 'policy.strategy = "finite_horizon"')
    outcome = command("run", "--no-prefect", "--dir", tmp_path)
    assert outcome.code == 2
    assert "policy.end_hours" in outcome.err
