import numpy as np
import pytest
from pytest import approx

from tests.support.cases import case, model
from wearplan.models.history.runs import FAILURE, MAJOR, MEDIUM
from wearplan.models.policy.case import JobCosts
from wearplan.models.policy.planning import plan_class
from wearplan.models.search import OPTIMIZERS

PARTS = [
    (model("minimal", 3, 800, age_factor=0.2), JobCosts(20, 4, 1)),
    (model("minimal", 2, 3000, age_factor=0.3), JobCosts(8, 6, 1)),
]


def costs_by_policy(found):
    return {each.policy: each.outcome.cost_per_hour for each in found.comparisons}


def first_services(found):
    is_service = found.jobs.action != FAILURE
    return (
        found.jobs.hours[is_service],
        found.jobs.action[is_service],
        found.jobs.failure_probability[is_service],
    )


def test_age_replacement_has_its_textbook_optimum_and_no_medium_repairs():
    hours, actions, _ = first_services(
        plan_class([case(model("renewal", 2.5, age_factor=0), JobCosts(5, 1, 0.01), strategy="age")])[0]
    )
    assert hours[0] == approx(493.05, rel=1e-3)
    assert set(actions) == {MAJOR}


def test_reliability_strategy_takes_the_same_risk_in_every_period():
    found = plan_class(
        [case(model("minimal", 2, age_factor=0.1), JobCosts(10, 10, 1), strategy="reliability")]
    )[0]
    _, actions, chances = first_services(found)
    assert actions[:6].tolist() == [MEDIUM] * 5 + [MAJOR]
    assert chances == approx(chances[0])
    # No rule can beat the optimum over freely chosen intervals.
    assert 0.013614 <= found.choice.cost_per_hour[0] <= 0.013614 * 1.005


def test_components_share_one_importance_threshold_and_pay_for_that():
    plans = plan_class([case(*part, strategy="importance") for part in PARTS])
    own = [
        {each.policy: each.outcome for each in found.comparisons}["dynamic"].failures_per_hour
        for found in plans
    ]
    rates = [
        found.choice.plans[0].rule.medium_rate / part[0].scale_hours
        for found, part in zip(plans, PARTS, strict=True)
    ]
    assert rates[0] / (rates[0] + own[1]) == approx(rates[1] / (rates[1] + own[0]))
    assert sum(costs_by_policy(found)["importance"] for found in plans) > sum(
        costs_by_policy(found)["dynamic"] for found in plans
    )


def test_a_common_interval_without_a_floor_minimises_the_long_run_cost():
    plans = plan_class([case(*part, strategy="common_interval") for part in PARTS])
    grid = np.linspace(100, 3000, 30_000)
    costs = sum((part.failure * truth.cumulative_hazard(grid) + part.major) / grid for truth, part in PARTS)
    assert [first_services(found)[0][0] for found in plans] == approx([grid[costs.argmin()]] * 2, rel=0.01)
    assert sum(found.choice.cost_per_hour[0] for found in plans) == approx(costs.min(), rel=1e-3)


def test_a_finite_horizon_starts_from_the_present_age():
    truth = model("minimal", 2, 50, rate_factor=1, age_factor=0.05)
    costs = JobCosts(560, 1e9, 6200, medium_hours=3, medium_per_age_hour=25)
    new, old = plan_class(
        [case(truth, costs, age_hours=[0, 100], life_hours=1000, strategy="finite_horizon")]
    )[0].choice.lives
    assert old.total_costs[0] == approx(560 * (1100**2 - 100**2) / 50**2)
    assert old.period_hours[0] < new.period_hours[0] - 50
    assert old.period_hours.sum() + 3 * old.repairs == approx(1000)


def test_a_finite_horizon_keeps_a_reliability_floor():
    found = plan_class(
        [
            case(
                model("minimal", 2, rate_factor=1, age_factor=0.1),
                JobCosts(1, 1e9, 1),
                life_hours=2000,
                strategy="finite_horizon",
                min_reliability=0.8,
            )
        ]
    )[0]
    assert found.choice.lives[0].is_floor_kept
    assert 0.15 < first_services(found)[2].max() <= 0.2 + 1e-3


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
def test_every_optimizer_finds_the_plan(optimizer):
    found = plan_class(
        [case(model("minimal", 2.5, age_factor=0.3), JobCosts(10, 5, 1), optimizer=optimizer)]
    )[0]
    assert found.choice.cost_per_hour[0] == approx(0.011088, rel=0.025)
