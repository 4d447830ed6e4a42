import itertools
import math
from collections import defaultdict

import numpy as np
import pytest
from pytest import approx

from wearplan.models.calendar.placement import NO_DAY, Batch, Bookings, place

CAPACITY = 8.0


def random_batch(rng, jobs, days):
    costs = rng.uniform(1, 20, (jobs, 1)) * (np.arange(days) - rng.uniform(0, days / 2, (jobs, 1))) ** 2
    costs[rng.random(costs.shape) < 0.15] = np.inf
    hours = rng.choice([0, 2, 3, 5, 8, 11], jobs).astype(float)
    return Batch(costs, hours, rng.integers(jobs, size=jobs), hours * rng.uniform(0, 10))


def total_cost(batch, days):
    """Written apart from the product. Infinite if a rule is broken."""
    used, stops = defaultdict(float), defaultdict(float)
    for job, day in enumerate(days):
        if day == NO_DAY:
            continue
        stops[batch.machines[job], day] = max(stops[batch.machines[job], day], batch.stop_costs[job])
        for offset in range(max(math.ceil(batch.hours[job] / CAPACITY), 1)):
            used[day + offset] += min(batch.hours[job] - offset * CAPACITY, CAPACITY)
    if used and (max(used.values()) > CAPACITY or max(used) >= batch.costs.shape[1]):
        return math.inf
    return sum(batch.costs[job, day] for job, day in enumerate(days) if day != NO_DAY) + sum(stops.values())


@pytest.mark.parametrize("seed", range(25))
def test_small_cases_reach_the_exact_optimum(seed):
    batch = random_batch(np.random.default_rng(seed), jobs=5, days=7)
    days = place(batch, Bookings(CAPACITY, np.zeros(7)))
    best = min(total_cost(batch, choice) for choice in itertools.product(range(7), repeat=5))
    assert (NO_DAY in days) == (best == math.inf)
    if best < math.inf:
        assert total_cost(batch, days) == approx(best, rel=1e-4)


@pytest.mark.parametrize(("jobs", "days"), [(20, 6), (60, 50), (400, 60)])
def test_no_rule_is_broken_and_a_job_goes_without_a_day_only_if_none_has_room(jobs, days):
    batch, bookings = (
        random_batch(np.random.default_rng(jobs), jobs, days),
        Bookings(CAPACITY, np.zeros(days)),
    )
    chosen = place(batch, bookings)
    assert total_cost(batch, chosen) < math.inf
    assert bookings.used_hours.sum() == approx(batch.hours[chosen != NO_DAY].sum())
    for job in np.flatnonzero(chosen == NO_DAY):
        assert (batch.costs[job] + bookings.has_room(batch.hours[job]) == np.inf).all()


@pytest.mark.parametrize(("stop_cost", "expected"), [(100.0, [2, 2]), (1.0, [0, 4])])
def test_jobs_share_a_stop_only_where_that_saves_money(stop_cost, expected):
    costs = (np.arange(6.0) - np.array([[0], [4]])) ** 2
    batch = Batch(costs, np.array([2.0, 2]), np.array([7, 7]), np.full(2, stop_cost))
    assert place(batch, Bookings(math.inf, np.zeros(6))).tolist() == expected
