import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.special import gammainc

from tests.support.cases import case, model
from wearplan.models.policy import break_even
from wearplan.models.policy.case import JobCosts
from wearplan.models.policy.planning import plan_class
from wearplan.models.policy.uncertainty import LEAST_SAVING


def plan(draws, costs, **options):
    return plan_class([replace(case(draws[0], costs, **options), draws=tuple(draws))])[0]


@pytest.mark.parametrize(("shape", "assumed"), [(1.5, 0.6), (2.5, 0.1), (5, 2)])
def test_age_replacement_has_its_closed_form(shape, assumed):
    # At an age T it costs (c R + 1 - R) / (the mean of the life up to T). Solve for c, and take the best T.
    cumulative_hazard = np.geomspace(1e-3, 30, 5000)
    prices = 1 + ((1 - LEAST_SAVING) * gammainc(1 / shape, cumulative_hazard) - 1) * np.exp(cumulative_hazard)
    found = plan([model("renewal", shape)], JobCosts(1, assumed)).break_even
    assert (found.cost, found.is_at_planned_intervals) == (approx(prices.max(), rel=0.05), False)


@pytest.mark.parametrize("medium", [None, 0.5])
def test_a_plan_pays_just_under_it_and_not_just_over_it(medium):
    rng = np.random.default_rng(0)
    draws = [model("renewal", 2.2)] + [
        model("renewal", max(rng.normal(2.2, 0.5), 1), rng.normal(1000, 80)) for _ in range(47)
    ]
    price = plan(draws, JobCosts(3, 1, medium, is_major_assumed=True)).break_even.cost
    pays = [plan(draws, JobCosts(3, share * price, medium)).has_repairs for share in (0.97, 1.07)]
    assert pays == [True, False]


def test_where_wear_never_levels_off_it_is_the_price_at_the_planned_interval():
    # The best interval T has H(T) = c / (shape - 1), and running to failure is costed over 3 T.
    found = plan([model("minimal", 2.5)], JobCosts(5, 1))
    cumulative_hazard, span = 1 / (5 * 1.5), found.compared_hours / 446.66
    assert found.break_even.is_at_planned_intervals
    assert found.break_even.cost == approx(5 * cumulative_hazard * (math.pow(span, 1.5) - 1), rel=0.04)


def test_no_search_is_made_a_second_time_with_all_prices_known_without_wear_or_under_a_floor(monkeypatch):
    monkeypatch.setattr(break_even, "RuleSearch", None)
    all_priced = plan([model("minimal", 2.5, age_factor=0.3)], JobCosts(10, 5, 1)).break_even
    assert all_priced.is_at_planned_intervals and all_priced.cost > 5
    assert plan([model("minimal", 1.0)], JobCosts(5, 1)).break_even.cost is None
    assert plan([model("renewal", 2.5)], JobCosts(5, 1), min_reliability=0.9).break_even.cost is None
