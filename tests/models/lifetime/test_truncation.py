"""Units that were already old when watching began."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

from tests.support.data import shared_file
from wearplan.models.lifetime import NoEstimateError, fit_lifetimes, fit_weibull

DISTRIBUTIONS = {
    "exponential": (lambda scale: stats.expon(scale=scale), ["scale_hours"]),
    "weibull": (lambda shape, scale: stats.weibull_min(shape, scale=scale), ["shape", "scale_hours"]),
    "weibull3": (stats.weibull_min, ["shape", "location_hours", "scale_hours"]),
    "exponentiated_weibull": (
        lambda power, shape, scale: stats.exponweib(power, shape, scale=scale),
        ["power", "shape", "scale_hours"],
    ),
}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("circuit_breaker.csv", (3.72675, 81.1473, -1244.861)),
        ("power_transformer.csv", (3.46597, 81.4432, -1698.243)),
    ],
)
def test_the_reference_fits(name, expected):
    rows = pd.read_csv(shared_file(name))
    fit = fit_weibull(rows.time, rows.event == 1, rows.entry)
    assert (fit.shape, fit.scale_hours, fit.log_likelihood) == approx(expected, rel=1e-5)


@pytest.mark.parametrize("family", DISTRIBUTIONS)
def test_each_family_stands_at_the_peak_of_scipys_likelihood(family):
    rng = np.random.default_rng(1)
    lives, entries = 20 + 100 * rng.weibull(2.2, 600), np.maximum(rng.uniform(-40, 120, 600), 0)
    lives, entries = lives[lives > entries], entries[lives > entries]
    hours, failed = np.minimum(lives, entries + 80), lives <= entries + 80
    distribution_of, names = DISTRIBUTIONS[family]

    def loss(values):
        distribution = distribution_of(*values)
        return (
            distribution.logsf(entries).sum()
            - distribution.logpdf(hours[failed]).sum()
            - distribution.logsf(hours[~failed]).sum()
        )

    fit = fit_lifetimes(hours, failed, entries).fits[family]
    found = [getattr(fit, name) for name in names]
    assert fit.log_likelihood == approx(-loss(found))
    assert -optimize.minimize(loss, found, method="Nelder-Mead").fun < fit.log_likelihood + 1e-3


def test_a_rate_that_falls_faster_than_any_weibulls_has_no_estimate():
    with pytest.raises(NoEstimateError, match="shape goes to 0"):
        fit_weibull([10.1, 10.2, 10.3, 9000], [True, True, True, False], [10, 10, 10, 10])


def test_an_entry_after_the_failure_is_refused():
    with pytest.raises(ValueError, match="entry_hours"):
        fit_weibull([5, 6], entry_hours=[1, 7])
