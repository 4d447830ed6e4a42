import numba
import numpy as np
from pytest import approx

from wearplan.models.power import exponential, log_one_plus, power


@numba.njit
def in_bulk(bases, exponents):
    powers = np.empty(len(bases))
    for place in range(len(bases)):
        powers[place] = power(bases[place], exponents[place], True)
    return powers


def test_it_is_as_exact_as_the_rounding_of_a_logarithm_allows():
    rng = np.random.default_rng(0)
    bases, exponents = np.exp(rng.uniform(-20, 20, 100_000)), rng.uniform(-1, 29, 100_000)
    errors = np.abs(in_bulk(bases, exponents) / bases**exponents - 1)
    assert (errors <= 4 * np.finfo(float).eps * (1 + np.abs(exponents * np.log(bases)))).all()


def test_a_constant_rate_stays_constant_and_the_extremes_stay_in_range():
    assert in_bulk(np.array([1e-300, 0.3, 1e300]), np.zeros(3)).tolist() == [1, 1, 1]
    assert in_bulk(np.array([1e-300, 1e300]), np.full(2, 29.0)) == approx(
        np.exp([-700, 700]), rel=1e-12, abs=0
    )


@numba.njit
def logs_and_exponentials(values):
    return [log_one_plus(each) for each in values], [exponential(-each) for each in values]


def test_a_log_near_one_and_a_small_survival_keep_their_digits():
    values = np.geomspace(1e-18, 600, 2000)
    logs, exponentials = logs_and_exponentials(values)
    assert logs == approx(np.log1p(values), rel=1e-14, abs=0)
    assert exponentials == approx(np.exp(-values), rel=1e-14, abs=0)
