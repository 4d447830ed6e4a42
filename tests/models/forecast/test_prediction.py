import random
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from benchmarks.simulation import KINDS, model_of, posterior_alone, simulate_group
from wearplan.examples.simulator import Machine, Truth, live, run_to_failure
from wearplan.models.forecast.correction import Correction
from wearplan.models.forecast.distribution import RunDistribution
from wearplan.models.forecast.paths import Services
from wearplan.models.forecast.prediction import LEVELS, Prediction
from wearplan.models.forecast.scoring import Outcomes, score_runs
from wearplan.models.history.runs import MAJOR
from wearplan.models.level.ahead import LEVEL_OF_ONE, MONTHS
from wearplan.models.repair import Histories, RepairModel
from wearplan.models.repair.replay import replay

CONSTANT = RepairModel("minimal", 1, 100, 1.0)
# The quantiles are halved down to a part in ten thousand.
HALVING = 2e-4


def new_units(count=1):
    return Histories.from_events([[(0, "start")]] * count)


def test_a_known_weibull_gives_its_conditional_quantiles():
    distribution = stats.weibull_min(2.5, scale=1000)
    histories = Histories.from_events([[(300, "failure"), (900, "reading")]])
    forecast = Prediction.of([RepairModel("renewal", 2.5, 1000, 0.0)], histories).next_failure(720)
    assert forecast.quantile_hours[:, 0] == approx(
        distribution.isf(distribution.sf(600) * (1 - LEVELS)) - 600, rel=HALVING
    )
    assert forecast.probability[0] == approx(1 - distribution.sf(1320) / distribution.sf(600))


def test_frailty_at_a_constant_rate_gives_a_lomax_law():
    histories = Histories.from_events([[(50, "failure"), (70, "failure"), (200, "reading")]])
    forecast = Prediction.of([replace(CONSTANT, frailty_variance=0.5)], histories).next_failure(1)
    assert forecast.quantile_hours[:, 0] == approx(
        stats.lomax(2 + 2, scale=200 + 200).ppf(LEVELS), rel=HALVING
    )


@pytest.mark.parametrize("kind", KINDS)
def test_expected_failures_agree_with_the_independent_simulator(kind):
    truth, rng, counts = Truth(kind, 2.5, 1000, 0.4), random.Random(0), []
    while len(counts) < 4000:
        events = live(Machine(truth), run_to_failure, rng)
        # Only the lives that pass 600 hours without a failure, as the unit below has.
        if (first := next(events)[0]) > 600:
            counts.append(
                0 if first > 3600 else 1 + next(n for n, event in enumerate(events) if event[0] > 3600)
            )
    prediction = Prediction.of([model_of(truth)], Histories.from_events([[(600, "reading")]]))
    assert prediction.course_to(3000).failures[0] == approx(np.mean(counts), rel=0.02)


def test_a_relapse_raises_the_chance_just_after_a_failure_and_the_count_by_its_share():
    model = replace(CONSTANT, quick_relapse=0.7, quick_relapse_hours=5.0, relapse_share=0.5)
    prediction = Prediction.of([model], Histories.from_events([[(10, "failure")]]))
    assert prediction.chance_within(5)[0] == approx(1 - np.exp(-0.05 - 0.75 * 0.7))
    assert prediction.course_to(5000).failures[0] == approx(5000 / 100 / 0.5)


def test_repairs_lower_what_is_expected():
    prediction = Prediction.of([RepairModel("minimal", 2, 100, 1.0)], new_units())
    majors = Services.of(1, np.zeros(2, int), np.array([100.0, 200.0]), np.full(2, MAJOR))
    assert (prediction.course_to(300).failures[0], prediction.course_to(300, majors).failures[0]) == approx(
        (9, 3)
    )


def test_wear_is_not_extrapolated_far_beyond_the_oldest_age_seen():
    prediction = Prediction.of([RepairModel("minimal", 5, 100, 1.0, oldest_hours=100)], new_units())
    assert prediction.course_to(10_000).rates[0] == approx(5 / 100 * 1.5**4, rel=0.03)


def test_a_law_put_in_front_holds_for_one_failure_and_no_further_than_it_was_given():
    hours, cumulative_hazards = np.array([0.0, 50.0]), np.array([[0.0, 2.0]])
    prediction = Prediction.of([CONSTANT], new_units(2)).with_next_failure(
        np.array([1]), hours, cumulative_hazards
    )
    assert -np.log1p(-prediction.chance_within(150)) == approx([1.5, 3.0])
    early = 1 - np.exp(-2)
    assert prediction.course_to(1000).failures == approx([10, early + (1000 - 25 * early) / 100], rel=0.01)


def test_sampled_months_are_poisson_until_the_level_drifts():
    prediction, edges = Prediction.of([CONSTANT], new_units(5)), np.arange(4) * 1000.0
    steady = prediction.sample_failures(edges, paths=2000)
    assert (steady.mean(), steady.var()) == approx((50, 50), rel=0.08)
    uncertain = replace(LEVEL_OF_ONE, log_covariance=np.full((MONTHS, MONTHS), np.log(1.1)))
    drifting = replace(prediction, level=uncertain).sample_failures(edges, paths=2000)
    assert (drifting.mean(), drifting.var()) == approx((50, 50 + 0.1 * 50**2), rel=0.1)


def test_the_level_ahead_shapes_the_chance_the_course_and_the_months():
    level = replace(LEVEL_OF_ONE, means=np.append(np.full(6, 1.5), np.full(MONTHS - 6, 0.5)))
    prediction = replace(Prediction.of([CONSTANT], new_units()), level=level, month_hours=100.0)
    assert prediction.chance_within(100)[0] == approx(1 - np.exp(-1.5))
    assert prediction.course_to(800).failures[0] == approx(6 * 1.5 + 2 * 0.5)
    months = prediction.sample_failures(np.array([400.0, 500, 600, 700]), paths=4000)
    assert months.mean(axis=0) == approx([1.5, 1.5, 0.5], rel=0.08)


def test_readings_stand_for_all_modes_so_that_none_is_counted_twice():
    hours, cumulative_hazards = np.array([0.0, 50.0]), np.array([[0.0, 1.0]])
    with_modes = replace(Prediction.of([CONSTANT], new_units()), other_modes=0.02)
    read = with_modes.with_next_failure(np.array([0]), hours, cumulative_hazards)
    assert -np.log1p(-read.chance_within(150)[0]) == approx(1 + 100 * 0.03)
    followed = Services.none(1)._replace(steady_rates=np.array([0.004]))
    assert read.course_to(1000, followed).failures[0] == approx(4)
    assert read.sample_failures(np.array([0.0, 1000]), followed, 4000).mean() == approx(4, rel=0.05)


def test_a_corrected_law_is_a_proper_density_whose_quantiles_invert_it():
    correction = Correction(*(np.array([value]) for value in (1.5, 0.9, 0.4, 0.02)))
    model = RepairModel(
        "minimal", 2, 100, 1.0, frailty_variance=0.2, background_per_hour=0.004, quick_relapse=0.3
    )
    distribution = RunDistribution(
        replay(model, Histories.from_events([[(40, "failure")]])), np.array([1]), correction
    )
    median = distribution.hours_at(np.log([2.0]))[0]

    def density(hours):
        return np.exp(
            distribution.log_rate(np.array([hours])) - distribution.cumulative_hazard(np.array([hours]))
        )[0]

    assert integrate.quad(density, 0, median)[0] == approx(0.5, abs=1e-3)


def test_scores_of_the_true_law_hold_under_censoring():
    rng, size = np.random.default_rng(0), 40_000
    lives, limits = 100 * rng.weibull(2, size), rng.uniform(0, 200, size)
    outcomes = Outcomes(np.zeros(size), np.minimum(lives, limits), lives < limits, limits)
    pasts = (replay(RepairModel("renewal", 2, scale, 0.0), new_units()) for scale in (85, 100, 115))
    short, true, long = (
        score_runs(RunDistribution(past, np.zeros(size, int)), outcomes).mean(axis=1) for past in pasts
    )
    assert true[0] > max(short[0], long[0])
    assert true[1] < min(short[1], long[1])
    assert true[2] == approx(0.8, abs=0.01)


def test_intervals_from_short_logs_cover_because_they_include_the_doubt_about_the_model():
    rng, covered, plugged_in = random.Random(0), [], []
    for group in range(120):
        histories, machines = simulate_group(Truth(KINDS[group % 4], rng.uniform(1, 4), 1000), 4, 12, rng)
        posterior = posterior_alone(histories)
        futures = np.array([[machine.hours_to_failure(rng) for machine in machines] for _ in range(50)])
        for models, results in ((posterior.draws, covered), ([posterior.model], plugged_in)):
            low, _, high = Prediction.of(models, histories).next_failure(1).quantile_hours
            results.append(np.mean((low <= futures) & (futures <= high)))
    assert 0.76 <= np.mean(covered) <= 0.84
    assert abs(np.mean(plugged_in) - 0.8) > abs(np.mean(covered) - 0.8)
