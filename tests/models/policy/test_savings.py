"""No saving passes the cost that it is saved from."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tests.support.cases import case, model
from wearplan.models.history.practice import Practice
from wearplan.models.policy.case import JobCosts
from wearplan.models.policy.planning import plan_class
from wearplan.models.policy.uncertainty import CostDraws
from wearplan.report.wording.savings import totals


def random_case(rng):
    """Under wide doubt, where a neglected unit may fail without end."""
    kind, strategy = rng.choice(["minimal", "renewal"]), rng.choice(["dynamic", "age", "finite_horizon"])
    kind = "minimal" if strategy == "finite_horizon" else str(kind)
    draws = [
        model(kind, 1 + rng.lognormal(0.6, 0.5), rng.lognormal(7, 0.3), age_factor=0.3)
        for _ in range(rng.choice([16, 40]))
    ]
    costs = JobCosts(
        rng.lognormal(2.5, 1), 1, 0.5 if strategy == "finite_horizon" else None, assumed_medium=0.2
    )
    life_hours = 2000 if strategy == "finite_horizon" else np.inf
    given = case(draws[0], costs, [0, 900], rng.lognormal(0, 0.7, 2), life_hours, strategy=str(strategy))
    return replace(
        given,
        draws=tuple(draws),
        prediction=replace(given.prediction, other_modes=rng.choice([0, 1e-3])),
        practice=Practice(2e4, int(rng.choice([0, 30])), int(rng.choice([0, 8])), 4000, 0.3),
    )


@pytest.mark.parametrize("seed", range(12))
def test_a_saving_lies_in_its_interval_which_stays_below_the_cost(seed):
    found = plan_class([random_case(np.random.default_rng(seed))])[0]
    costs = found.costs
    for rival, low, high in (
        (costs.run_to_failure, costs.saving_low, costs.saving_high),
        (costs.practice, costs.saving_over_practice_low, costs.saving_over_practice_high),
    ):
        assert (low <= rival - costs.planned + 1e-12).all()
        assert (rival - costs.planned <= high + 1e-12).all()
        assert (high < rival).all()
    assert found.best_gain.high < 1


def test_the_ends_are_those_of_the_money_and_of_the_share_in_the_same_draws():
    rival = np.random.default_rng(0).lognormal(3, 1, 4001)
    draws = CostDraws(np.ones(len(rival)), rival)
    low, high = draws.interval(np.ones(1), np.array([draws.rival_cost]))
    assert draws.rival_cost == approx(np.exp(3), rel=0.05)
    assert low == approx(np.exp(3 - 1.645) - 1, rel=0.1)
    assert 1 - high / draws.rival_cost == approx(np.exp(-3 - 1.645), rel=0.1)


def test_the_plants_total_stays_below_its_cost_too():
    rng = np.random.default_rng(0)
    for groups in rng.integers(1, 8, 100):
        rows = [
            {
                "cost_basis": "log",
                "has_preventive_repairs": True,
                "present_practice_cost_per_year": cost,
                "run_to_failure_cost_per_year": cost,
                "cost_per_year": cost * rng.uniform(0.01, 1),
                "saving_over_practice_low_per_year": -cost,
                "saving_over_practice_high_per_year": 0.999 * cost,
            }
            for cost in rng.lognormal(5, 2, groups)
        ]
        (total,) = totals(rows)
        assert total.saving <= total.high < total.practice
