import random

import numpy as np
from pytest import approx
from scipy import integrate, stats

from benchmarks.simulation import KINDS, simulate_group
from wearplan.examples.simulator import Truth
from wearplan.models.forecast.correction import Correction
from wearplan.models.forecast.law import RunLaw
from wearplan.models.forecast.prediction import LEVELS, forecast_units
from wearplan.models.forecast.scoring import Outcomes, score_runs
from wearplan.models.repair import Histories, RepairModel, fit_repair


def test_a_known_weibull_gives_its_conditional_quantiles():
    law = stats.weibull_min(2.5, scale=1000)
    forecast = forecast_units(
        [RepairModel("renewal", 2.5, 1000, 0.0)],
        Histories.from_events([[(300, "failure"), (900, "reading")]]),
        720,
    )
    assert forecast.quantile_hours[:, 0] == approx(law.isf(law.sf(600) * (1 - LEVELS)) - 600)
    assert forecast.probability[0] == approx(1 - law.sf(1320) / law.sf(600))


def test_frailty_at_a_constant_rate_gives_a_lomax_law():
    histories = Histories.from_events([[(50, "failure"), (70, "failure"), (200, "reading")]])
    forecast = forecast_units([RepairModel("minimal", 1, 100, 1.0, frailty_variance=0.5)], histories, 1)
    assert forecast.quantile_hours[:, 0] == approx(stats.lomax(2 + 2, scale=200 + 200).ppf(LEVELS))


def test_a_corrected_law_is_a_proper_density_whose_quantiles_invert_it():
    correction = Correction(*(np.array([value]) for value in (1.5, 0.9, 0.4, 0.02)))
    law = RunLaw(
        RepairModel("minimal", 2, 100, 1.0), np.array([40.0]), np.array([1.3]), np.array([0.2]), correction
    )
    median = law.hours_at(np.log([2.0]))[0]

    def density(hours):
        return np.exp(law.log_rate(np.array([hours])) - law.risk(np.array([hours])))[0]

    assert integrate.quad(density, 0, median)[0] == approx(0.5, abs=1e-3)


def test_scores_of_the_true_law_hold_under_censoring():
    rng, size = np.random.default_rng(0), 40_000
    lives, limits = 100 * rng.weibull(2, size), rng.uniform(0, 200, size)
    outcomes = Outcomes(np.zeros(size), np.minimum(lives, limits), lives < limits, limits)
    short, true, long = (
        score_runs(
            RunLaw(
                RepairModel("renewal", 2, scale, 0.0), np.zeros(size), np.ones(size), np.full(size, 1e-12)
            ),
            outcomes,
        ).mean(axis=1)
        for scale in (85, 100, 115)
    )
    assert true[0] > max(short[0], long[0])
    assert true[1] < min(short[1], long[1])
    assert true[2] == approx(0.8, abs=0.01)


def test_intervals_from_short_logs_cover_because_they_include_the_doubt_about_the_model():
    rng, covered, plugged_in = random.Random(0), [], []
    for group in range(120):
        histories, machines = simulate_group(Truth(KINDS[group % 4], rng.uniform(1, 4), 1000), 4, 12, rng)
        fit = fit_repair(histories)
        futures = np.array([[machine.hours_to_failure(rng) for machine in machines] for _ in range(50)])
        for models, results in ((fit.draws, covered), ([fit.model], plugged_in)):
            low, _, high = forecast_units(models, histories, 1).quantile_hours
            results.append(np.mean((low <= futures) & (futures <= high)))
    assert 0.76 <= np.mean(covered) <= 0.84
    assert np.mean(plugged_in) < np.mean(covered) - 0.02
