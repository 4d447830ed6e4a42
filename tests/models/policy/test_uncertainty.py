from dataclasses import replace

import numpy as np
from pytest import approx
from scipy.optimize import minimize_scalar

from benchmarks.plants import Nature, best_due_hours
from tests.support.cases import case, model
from wearplan.examples.simulator import Truth
from wearplan.models.policy.case import JobCosts
from wearplan.models.policy.planning import plan_class
from wearplan.models.policy.uncertainty import is_worth_planning


def plan_under(draws, was_planned=False, costs=None):
    given = case(draws[0], costs or JobCosts(5, 1))
    return plan_class([replace(given, draws=tuple(draws), was_planned=was_planned)])[0]


def test_the_rule_has_the_least_expected_cost_and_not_the_best_models():
    distributions = [(shape, scale) for shape in (2.5, 3.5) for scale in (1000, 700)]
    found = plan_under([model("minimal", *distribution) for distribution in distributions for _ in range(16)])
    best = minimize_scalar(
        lambda hours: np.mean([(1 + 5 * (hours / scale) ** shape) / hours for shape, scale in distributions]),
        bounds=(100, 900),
    )
    assert (found.choice.plans[0].rule.medium_rate / 2.5) ** (1 / 1.5) * 1000 == approx(best.x, rel=5e-3)
    assert found.choice.cost_per_hour[0] == approx(best.fun, rel=1e-4)


def test_no_work_is_ordered_for_a_gain_that_is_as_likely_to_be_a_loss():
    def is_planned(wearing, was_planned=False):
        return plan_under(
            [model("minimal", 3)] * wearing + [model("minimal", 1)] * (64 - wearing), was_planned
        ).has_repairs

    assert [is_planned(wearing) for wearing in (32, 36, 44)] == [False, False, True]
    assert [is_planned(wearing, was_planned=True) for wearing in (32, 36)] == [False, True]


def test_a_small_gain_counts_only_if_it_is_sure():
    unserviced = np.ones(64)
    assert is_worth_planning(1 - np.linspace(0.01, 0.03, 64), unserviced, False)
    assert not is_worth_planning(1 - np.linspace(-0.02, 0.06, 64), unserviced, False)


def test_the_benchmarks_yardstick_gives_the_published_optima():
    assert best_due_hours(Nature(Truth("renewal", 2.5, 1000))) == approx((493.05, 0.0034620), rel=5e-3)
    assert best_due_hours(Nature(Truth("minimal", 2.5, 1000))) == approx((446.66, 0.0037314), rel=5e-3)
