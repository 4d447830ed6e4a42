import math
import random
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from benchmarks.plants import Nature, Unit, never
from benchmarks.simulation import posterior_alone, simulate_group
from wearplan.examples.simulator import Truth, every
from wearplan.models.history.runs import CENSORED
from wearplan.models.repair import Histories, RepairSpec
from wearplan.models.repair.causes import USUAL_SHAPE_PRIOR
from wearplan.models.repair.estimation import constant_rate, maximise, with_ageing
from wearplan.models.repair.pooling import learn_priors, posterior_of
from wearplan.models.repair.posterior import ShapePrior, fit_rate
from wearplan.models.repair.sampling import sample

STEADY, WEARING = Truth("minimal", 1, 1000, rate_factor=1), Truth("renewal", 3.5, 1000)


def log_of(truth, failures, seed=0):
    return simulate_group(truth, 4, failures, random.Random(seed))[0]


def histories_of(nature, units, hours):
    rng, group = random.Random(0), [Unit.new(nature) for _ in range(units)]
    for unit in group:
        unit.follow(never, hours, rng)
    return Histories.from_events([[*unit.log, (hours, "reading")] for unit in group])


def test_the_samplers_evidence_and_mean_equal_those_of_quadrature():
    times = np.array([310.0, 520, 640, 800, 870, 950])
    histories = Histories.from_events([[*((time, "failure") for time in times), (1000, "reading")]])
    objective = with_ageing(constant_rate(histories), histories, "minimal", RepairSpec())
    objective = replace(objective, runs=objective.runs._replace(lowest_shape=1.0)).with_priors(
        log_shape=USUAL_SHAPE_PRIOR
    )

    def density(log_excess):
        """A power-law process, whose level integrates out to a gamma function."""
        shape = 1 + math.exp(log_excess)
        return (
            stats.logistic(*USUAL_SHAPE_PRIOR).pdf(log_excess)
            * np.prod(shape / 1000 * (times / 1000) ** (shape - 1))
            * 120
        )

    evidence = integrate.quad(density, -4, 3.4, epsabs=0)[0]
    mean = integrate.quad(lambda value: value * density(value), -4, 3.4, epsabs=0)[0] / evidence
    found = sample(maximise(objective), seed=0)
    assert found.log_evidence == approx(math.log(evidence), abs=0.08)
    assert found.weights @ found.thetas[:, 0] == approx(mean, abs=0.06)


def test_a_posterior_that_the_draws_miss_is_seen_not_to_converge():
    histories = log_of(WEARING, 200)
    peak = maximise(with_ageing(constant_rate(histories), histories, "renewal", RepairSpec()))
    astray = replace(peak, values=peak.values._replace(log_expected=-3.0))
    assert sample(astray, 0).efficiency < 0.12 < sample(peak, 0).efficiency


def test_wear_is_told_from_a_background():
    truth = Truth("minimal", 4, 1000)
    model = fit_rate(histories_of(Nature(truth, other_per_hour=1e-3), 150, 1400)).model
    assert (model.shape, model.scale_hours, model.background_per_hour) == approx((4, 1000, 1e-3), rel=0.2)


def test_wear_is_told_from_repairs_that_do_not_hold():
    model = fit_rate(
        histories_of(Nature(Truth("renewal", 2.5, 1000), relapse_chance=1 / 3), 20, 15_000)
    ).model
    assert (model.shape, model.scale_hours, model.relapse_share) == approx((2.5, 1000, 1 / 3), rel=0.2)


def test_a_season_is_not_taken_for_wear():
    rng, chances = np.random.default_rng(0), []
    for phase in np.linspace(0, 2 * np.pi, 8, endpoint=False):
        times = np.sort(rng.uniform(0, 13_000, (6, 150)))
        is_kept = rng.random(times.shape) < 0.5 + 0.4 * np.sin(phase + 2 * np.pi * times / 8766)
        logs = [
            [*((time, "failure") for time in own[kept]), (13_000, "reading")]
            for own, kept in zip(times, is_kept, strict=True)
        ]
        chances.append(fit_rate(replace(Histories.from_events(logs), is_meter=False)).probability_of_wear)
    assert max(chances) < 0.5


def test_a_group_without_failures_gets_its_peers_rate_lowered_by_its_own_silence():
    histories = Histories.from_events([[(1000, "reading")]] * 3)
    fit = fit_rate(histories, peer_failures_per_hour=1 / 1000)
    # One made-up failure in 1,000 hours, and none in 3,000: a rate of 1 in 4,000.
    assert fit.steady.scale_hours == approx(4000, rel=0.05)
    assert {draw.shape for draw in posterior_of(fit, learn_priors([fit], [""])[0], histories).draws} == {1}


@pytest.mark.parametrize("is_sibling_wearing", [True, False])
def test_the_same_component_counts_before_the_rest_of_the_plant(is_sibling_wearing):
    own = Histories.from_events([[(700, "failure"), (900, "failure"), (1500, "reading")]])
    wearing, steady = (
        [fit_rate(log_of(truth, 40, seed)) for seed in range(6)] for truth in (WEARING, STEADY)
    )
    fits = [fit_rate(own), *wearing, *steady]
    components = [
        "seal",
        *["seal" if is_sibling_wearing else "motor"] * 6,
        *["motor" if is_sibling_wearing else "seal"] * 6,
    ]
    prior = learn_priors(fits, components)[0]
    assert prior.wear_chance > 0.8 if is_sibling_wearing else prior.wear_chance < 0.25
    moved = posterior_of(fits[0], prior, own).probability_of_wear - fits[0].probability_of_wear
    assert (moved > 0) == is_sibling_wearing


def test_a_prior_shape_leads_a_short_log_and_gives_way_to_a_long_one():
    prior = ShapePrior(5, 4.5, 5.5)
    truth = replace(WEARING, shape=2.0)
    short, long = (fit_rate(log_of(truth, failures), shape_prior=prior).model.shape for failures in (2, 1500))
    assert short == approx(5, rel=0.1)
    assert long == approx(2, rel=0.1)


def test_one_new_failure_moves_the_probability_of_wear_but_little():
    whole = log_of(replace(WEARING, shape=1.6), 40)
    cuts = np.sort(whole.ends_at[whole.is_failure])[15:]
    chances = [posterior_alone(whole.until(cut)).probability_of_wear for cut in cuts]
    assert np.median(np.abs(np.diff(chances))) < 0.1


def test_a_quiet_day_moves_the_point_estimate_by_under_a_percent():
    moves = []
    for seed in range(8):
        rng = random.Random(seed)
        whole = simulate_group(Truth("kijima1", 2.5, 1000), 6, 50, rng, every(1000, 2, rng))[0]
        longer = replace(whole, hours=whole.hours + 2.0 * (whole.endings == CENSORED))
        before, after = (posterior_alone(each).model for each in (whole, longer))
        moves.append(max(abs(after.shape / before.shape - 1), abs(after.age_factor - before.age_factor)))
    assert np.quantile(moves, 0.75) < 0.01
