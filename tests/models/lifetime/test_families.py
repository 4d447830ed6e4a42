import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.support.histories import public_histories
from wearplan.models.lifetime import NoEstimateError, fit_lifetimes, fit_weibull


def censored_sample(distribution, size, seed):
    rng = np.random.default_rng(seed)
    lives, limits = distribution.rvs(size, random_state=rng), distribution.ppf(rng.uniform(0.3, 0.9999, size))
    return np.minimum(lives, limits), lives <= limits


def log_likelihood(distribution, hours, is_failure):
    return distribution.logpdf(hours[is_failure]).sum() + distribution.logsf(hours[~is_failure]).sum()


def test_coating_machines_give_the_reference_values():
    result = fit_lifetimes(*public_histories("coating_machines").gaps())
    weibull, powered = result.fits["weibull"], result.fits["exponentiated_weibull"]
    assert (weibull.shape, weibull.scale_hours, weibull.log_likelihood) == approx(
        (0.79766, 117.487, -714.401), rel=1e-5
    )
    assert (powered.power, powered.shape, powered.scale_hours, powered.log_likelihood) == approx(
        (12.505, 0.28329, 1.3566, -709.758), rel=1e-3
    )
    assert result.fits["exponential"].log_likelihood == approx(-720.495, rel=1e-6)
    assert "unbounded" in result.missing["weibull3"]
    assert result.selected is powered


def test_heavy_censoring():
    assert fit_weibull([1, 2, 3, 4, 5] + [6] * 100, [True] * 5 + [False] * 100).shape == approx(
        1.2155, rel=1e-4
    )


@pytest.mark.parametrize(
    ("hours", "is_failure", "cause", "fallback"),
    [
        ([7, 7, 7, 7], None, "longest time", "exponential"),
        ([3, 5], [False, False], "no failure", None),
        ([3, 5, 9], [False, False, True], "longest time", "exponential"),
        ([], None, "no failure", None),
    ],
)
def test_data_without_an_estimate_say_so_and_fall_back(hours, is_failure, cause, fallback):
    with pytest.raises(NoEstimateError, match=cause):
        fit_weibull(hours, is_failure)
    selected = fit_lifetimes(hours, is_failure).selected
    assert (selected and selected.family) == fallback


@pytest.mark.parametrize("hours", [[1, -2], [1, np.nan], [0, 1], [[1, 2]]])
def test_impossible_times_are_refused(hours):
    with pytest.raises(ValueError, match="hours"):
        fit_weibull(hours)


@pytest.mark.parametrize(("shape", "scale"), [(0.4, 1e-3), (1.0, 50), (3.0, 1e7), (12.0, 1)])
def test_weibull_agrees_with_scipy(shape, scale):
    hours, is_failure = censored_sample(stats.weibull_min(shape, scale=scale), 80, seed=1)
    fit = fit_weibull(hours, is_failure)
    peer_shape, _, peer_scale = stats.weibull_min.fit(
        stats.CensoredData.right_censored(hours / scale, ~is_failure), floc=0
    )
    assert (fit.shape, fit.scale_hours) == approx((peer_shape, peer_scale * scale), rel=1e-3)
    assert fit.log_likelihood == approx(
        log_likelihood(stats.weibull_min(fit.shape, scale=fit.scale_hours), hours, is_failure)
    )


def test_interval_has_the_known_large_sample_width():
    size = 20_000
    fit = fit_weibull(stats.weibull_min(2, scale=100).rvs(size, random_state=0))
    assert np.log(fit.shape_high / fit.shape) == approx(1.96 * 0.7797 / size**0.5, rel=0.02)
    assert np.log(fit.scale_high_hours / fit.scale_hours) == approx(1.96 * 1.0529 / 2 / size**0.5, rel=0.02)


def test_a_failure_free_period_selects_three_parameters():
    truth = stats.weibull_min(1.8, loc=500, scale=300)
    hours, is_failure = censored_sample(truth, 1500, seed=2)
    fit = fit_lifetimes(hours, is_failure).selected
    assert fit.family == "weibull3"
    assert (fit.shape, fit.location_hours, fit.scale_hours) == approx((1.8, 500, 300), rel=0.08)
    assert fit.log_likelihood >= log_likelihood(truth, hours, is_failure)


def test_exponentiated_likelihood_agrees_with_scipy_under_censoring():
    truth = stats.exponweib(4, 0.7, scale=30)
    hours, is_failure = censored_sample(truth, 600, seed=3)
    fit = fit_lifetimes(hours, is_failure).fits["exponentiated_weibull"]
    assert fit.log_likelihood == approx(
        log_likelihood(stats.exponweib(fit.power, fit.shape, scale=fit.scale_hours), hours, is_failure)
    )
    assert fit.log_likelihood >= log_likelihood(truth, hours, is_failure)
