import math

import numpy as np
import pytest
from pytest import approx

from benchmarks.simulation import KINDS, model_of, plan_for, true_cost
from benchmarks.threshold_problems import grid_best, random_search
from tests.support.cases import case, model
from wearplan.examples.simulator import Truth
from wearplan.models.history.runs import FAILURE, MAJOR, MEDIUM
from wearplan.models.policy.case import JobCosts
from wearplan.models.policy.evaluator import Evaluator
from wearplan.models.policy.planning import plan_class
from wearplan.models.policy.rule import Rule
from wearplan.models.search import gpso


def plan(truth, costs, **options):
    return plan_class([case(truth, costs, **options)])[0]


def services(found, unit=0):
    is_service = (found.jobs.action != FAILURE) & (found.jobs.unit == unit)
    return found.jobs.hours[is_service], found.jobs.action[is_service].tolist()


@pytest.mark.slow
def test_gpso_is_within_half_a_percent_of_a_dense_grid():
    rng, alone, polished = np.random.default_rng(0), 0, 0
    for _ in range(100):
        search = random_search(rng, kinds=["minimal"])
        problem = search.threshold_problem()
        limit = 1.005 * grid_best(problem)
        alone += gpso(problem, rng).cost <= limit
        polished += search.evaluator.cost_of(search.dynamic()) <= limit
    assert min(alone, polished) >= 98


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("failure_cost", [0.6, 8.0])
def test_evaluator_agrees_with_the_independent_simulator(kind, failure_cost):
    truth, costs = Truth(kind, 2.6, 1000, 0.4, age_factor=0.2), JobCosts(failure_cost, 1.0, 0.15)
    found = plan(model_of(truth), costs)
    simulated = true_cost(plan_for(model_of(truth), True, costs), truth, costs, 150_000)
    assert found.choice.cost_per_hour[0] == approx(simulated, rel=0.02)


def test_cost_rises_on_both_sides_of_the_optimum():
    curve = plan(model("kijima1", 2.5, repair_factor=0.4, age_factor=0.2), JobCosts(5, 5, 1)).cost_curve
    assert (np.diff(curve.cost_per_hour[: curve.chosen + 1]) < 0).all()
    assert (np.diff(curve.cost_per_hour[curve.chosen :]) > 0).all()


@pytest.mark.parametrize(
    ("truth", "costs"),
    [
        (model("minimal", 1.0), JobCosts(100, 1, 0.1)),
        (model("kijima1", 0.5, repair_factor=0.1), JobCosts(100, 1, 0.1)),
        (model("renewal", 3.0), JobCosts(1, 1.2)),
        (model("minimal", 3.0), JobCosts(0, 1, 0.1)),
    ],
)
def test_never_wins_where_repairs_do_not_pay(truth, costs):
    found = plan(truth, costs)
    assert found.choice.plans[0].rule.is_never
    assert set(found.jobs.action) == {FAILURE}
    assert found.choice.cost_per_hour == found.choice.run_to_failure_cost_per_hour


def test_running_to_failure_under_renewal_costs_a_failure_per_mean_life():
    found = plan(model("renewal", 2.5), JobCosts(5, 1))
    assert found.choice.run_to_failure_cost_per_hour[0] == approx(5 / (1000 * math.gamma(1.4)))


@pytest.mark.parametrize("shape", [0.5, 1.0, 3.0])
def test_one_minor_row_is_listed_for_each_expected_failure(shape):
    found = plan(model("renewal", shape, 100), JobCosts(1, 50))
    mean, square = 100 * math.gamma(1 + 1 / shape), 100**2 * math.gamma(1 + 2 / shape)
    # The renewal function's asymptote.
    assert len(found.jobs.hours) == approx(4380 / mean + square / (2 * mean**2) - 1, abs=1)


def test_where_failures_are_many_a_row_stands_for_several():
    jobs = plan(model("minimal", 1.0, 2), JobCosts(1, 50, minor=3)).jobs
    assert (len(jobs.hours), jobs.failures.sum(), jobs.cost.sum()) == approx((50, 2190, 3 * 2190), rel=0.02)


def test_a_worse_unit_gets_the_plan_of_a_shorter_scale():
    costs = JobCosts(10, 5, 1)
    mixed = plan(model("minimal", 2.5, age_factor=0.3), costs, age_hours=[0, 0], multiplier=[1, 3])
    alone = plan(model("minimal", 2.5, 1000 * 3 ** (-1 / 2.5), age_factor=0.3), costs)
    assert services(mixed, unit=1)[0] == approx(services(alone)[0])
    assert mixed.choice.cost_per_hour[1] == approx(alone.choice.cost_per_hour[0])


def test_a_unit_past_its_threshold_is_due_now_and_a_far_gone_one_gets_a_major_repair():
    found = plan(model("minimal", 2.5, age_factor=0.3), JobCosts(10, 5, 1), age_hours=[550, 3000])
    assert [(hours[0], actions[0]) for hours, actions in (services(found, 0), services(found, 1))] == [
        (0, MEDIUM),
        (0, MAJOR),
    ]


@pytest.mark.parametrize("shape", [0.7, 1.0, 2.5])
def test_min_reliability_holds_between_every_two_repairs(shape):
    found = plan(model("minimal", shape, age_factor=0.3), JobCosts(2, 5, 1), min_reliability=0.9)
    chances = found.jobs.failure_probability[found.jobs.action != FAILURE]
    assert len(chances) > 5
    assert chances == approx(0.1)


def test_a_slack_floor_changes_nothing():
    free, floored = (
        plan(model("minimal", 2.5), JobCosts(5, 1), min_reliability=floor) for floor in (None, 0.2)
    )
    assert services(floored)[0] == approx(services(free)[0], rel=1e-3)


def test_fixed_thresholds_replace_the_search():
    found = plan(
        model("minimal", 2.0, age_factor=0.3), JobCosts(10, 5, 1), medium_rate=0.001, major_rate=0.0021
    )
    hours, actions = services(found)
    # The rate is 2 * age / 1000^2; by the next failure it is 0.00194, 0.00200, 0.00206 and then 0.00212.
    assert hours[0] == approx(500)
    assert actions[:5] == [MEDIUM, MEDIUM, MEDIUM, MAJOR, MEDIUM]
    assert found.jobs.failure_rate[found.jobs.action != FAILURE] == approx(0.001)


def test_delay_cost_equals_the_change_in_the_cycles_cost():
    truth, costs = model("minimal", 2.5), JobCosts(5, 1)
    found = plan(truth, costs)
    late = Evaluator(truth, costs).outcome(Rule(interval=(446.66 + 168) / 1000))
    extra = (late.cost_per_hour - found.choice.cost_per_hour[0]) * late.cycle_hours
    assert found.jobs.shift.cost(np.array([[168.0]]))[0, 0] == approx(extra, rel=1e-3)
