"""The calendar's level against quadrature, and against levels whose truth is known."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.special import logsumexp

from wearplan.models.level.ahead import level_ahead
from wearplan.models.level.counts import Counts, period_edges
from wearplan.models.level.dynamics import Dynamics
from wearplan.models.level.inference import FREE_MEAN, fit_level, path_under
from wearplan.models.units import MONTH_HOURS


def counts_of(seen):
    return Counts(MONTH_HOURS * np.arange(len(seen) + 1.0), np.array(seen, float), np.ones(len(seen)))


def test_the_marginal_likelihood_is_that_of_quadrature():
    seen, noise = np.array([4, 19, 9, 30]), 0.5
    means, own = np.linspace(-2, 2, 801), np.linspace(-3, 3, 601)
    each = stats.poisson.logpmf(seen[:, None, None], seen.mean() * np.exp(means[:, None] + own))
    moving = logsumexp(each + stats.norm.logpdf(own, scale=noise), axis=2, b=own[1] - own[0]).sum(axis=0)
    still = stats.poisson.logpmf(seen[:, None], seen.mean() * np.exp(means)).sum(axis=0)
    prior = stats.norm.logpdf(means, scale=FREE_MEAN**0.5)
    found = path_under(Dynamics(noise=noise), counts_of(seen)).log_bayes_factor
    assert found == approx(logsumexp(moving + prior) - logsumexp(still + prior), abs=0.05)


def test_a_steady_log_has_a_level_of_one():
    rng = np.random.default_rng(0)
    fits = [fit_level(counts_of(rng.poisson(20, 48))) for _ in range(40)]
    assert np.mean([fit.best.dynamics.moves for fit in fits]) <= 0.1
    assert np.abs([level_ahead(fit).year_mean - 1 for fit in fits]).mean() < 0.02


def test_a_season_is_carried_into_the_year_ahead():
    season = 1 + 0.7 * np.cos(2 * np.pi * (np.arange(72) + 0.5) / 12)
    ahead = level_ahead(fit_level(counts_of(np.random.default_rng(0).poisson(40 * season[:60]))))
    # Each month's own mean over the five years would be out by 0.07.
    assert np.sqrt(np.mean((ahead.means[:12] - season[60:]) ** 2)) < 0.1


def test_a_lasting_change_is_kept_and_a_passing_one_is_not():
    rng = np.random.default_rng(0)
    lasting = rng.poisson(np.where(np.arange(60) < 40, 30, 90))
    assert level_ahead(fit_level(counts_of(lasting))).year_mean * lasting.mean() == approx(90, rel=0.15)
    logs = np.zeros(120)
    for month in range(1, 120):
        logs[month] = 0.65 * logs[month - 1] + rng.normal(0, 0.35)
    passing = rng.poisson(60 * np.exp(np.append(logs[:-3], [-0.8] * 3)))
    means = level_ahead(fit_level(counts_of(passing))).means
    assert means[0] < 0.75 and means[11] == approx(1, abs=0.2)


@pytest.mark.parametrize("step", [0.0, 0.15])
def test_ranges_hold_the_months_of_a_level_that_takes_a_random_walk(step):
    rng, held = np.random.default_rng(0), []
    for _ in range(60):
        seen = rng.poisson(40 * np.exp(np.cumsum(rng.normal(0, step, 54)) + rng.normal(0, 0.2, 54)))
        ahead = level_ahead(fit_level(counts_of(seen[:48])))
        means = seen[:48].mean() * ahead.year_mean * ahead.sample_relative(rng, 400, np.arange(7.0))
        low, high = np.quantile(rng.poisson(means), [0.1, 0.9], axis=0)
        held += list((low <= seen[48:]) & (seen[48:] <= high))
    assert 0.72 <= np.mean(held) <= 0.9


def test_periods_end_with_the_log_and_are_no_finer_than_its_resolution():
    assert np.diff(period_edges(0, 48 * MONTH_HOURS, 500)) == approx(MONTH_HOURS)
    edges = period_edges(0, 30_000, 500, tick_hours=2200)
    assert (edges[-1], edges[1] - edges[0]) == approx((30_000, 2200)) and edges[0] <= 0
