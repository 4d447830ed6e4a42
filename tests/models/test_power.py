import numba
import numpy as np
from pytest import approx

from wearplan.models.power import power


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
