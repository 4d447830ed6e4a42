import random
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from benchmarks.simulation import KINDS, model_of, simulate_group, simulate_old_group
from wearplan.examples.simulator import Machine, Truth, every
from wearplan.models.lifetime import NoEstimateError
from wearplan.models.repair import Histories, RepairModel, RepairSpec, fit_repair
from wearplan.models.repair.diagnostics import mean_cumulative, residual_fit
from wearplan.models.repair.estimation import constant_rate, with_ageing
from wearplan.models.repair.likelihood import Evaluation
from wearplan.models.repair.parameters import Parameters
from wearplan.models.repair.replay import replay, unit_states


def serviced_group(truth, units, failures, seed=0, frailty=0.0):
    rng = random.Random(seed)
    return simulate_group(truth, units, failures, rng, every(700, 3, rng), frailty)


@pytest.mark.parametrize("kind", KINDS)
def test_likelihood_equals_numerical_integration_of_the_simulators_rate(kind):
    histories = serviced_group(Truth(kind, 2.2, 1000), 3, 25, frailty=0.5)[0]
    histories = replace(
        histories, entry_hours=np.array([0, 150, 300.0]), relative_rates=np.array([1, 0.5, 2])
    )
    objective = with_ageing(constant_rate(histories), histories, kind, RepairSpec(repair_factor=0.4))
    values = Parameters(
        0.6, objective.start.logit_repair_factor, -2, 0.35, -0.5, 3.1, np.log(0.4), -1, -1, -3, -2, 0
    )
    found = Evaluation(*objective.evaluate(np.array([values]))[0])
    model = objective.models_at(np.array([values]), np.array([found]))[0]
    truth = Truth(kind, model.shape, model.scale_hours, 0.4, model.rate_factor, model.age_factor)
    relapses = (
        (model.quick_relapse, model.quick_relapse_hours),
        (model.slow_relapse, model.slow_relapse_hours),
    )

    def rate(hours, machine, since):
        wear = truth.rate_factor**machine.mediums * truth.shape / truth.scale_hours
        wear *= ((machine.age_hours + hours) / truth.scale_hours) ** (truth.shape - 1)
        relapse = sum(2 * size * time**2 / (time + since + hours) ** 3 for size, time in relapses)
        return wear + model.background_per_hour + relapse

    expected = 0.0
    for unit, factor in enumerate(histories.relative_rates):
        age, own = histories.entry_hours[unit] * model.entry_share, histories.unit_of_run == unit
        machine, since, total, failures = Machine(truth, 1, age, age), np.inf, 0.0, 0
        for hours, ending in zip(histories.hours[own], histories.endings[own], strict=True):
            total += factor * integrate.quad(rate, 0, hours, (machine, since))[0]
            if ending == 1:
                expected, failures = expected + np.log(factor * rate(hours, machine, since)), failures + 1
            machine.run_until(hours, ["major", "failure", "medium", "major"][ending])
            since = 0.0 if ending == 1 else since + hours
        frailty = stats.gamma(1 / 0.4, scale=0.4)
        expected += np.log(frailty.expect(lambda z, n=failures, h=total: z**n * np.exp(-z * h), epsabs=0))
    assert found.log_likelihood == approx(expected)


def test_ages_follow_the_rules_worked_by_hand():
    histories = Histories.from_events(
        [[(100, "failure"), (300, "medium"), (400, "failure"), (450, "medium"), (500, "reading")]]
    )
    first = unit_states(RepairModel("kijima1", 2, 1000, 0.5, age_factor=0.4), histories)
    # 50; 250 -> 100; 150; 200 -> 140; 190
    assert (
        first.age_hours[0],
        first.anchor_hours[0],
        first.mediums[0],
        first.hours_since_service[0],
    ) == approx((190, 140, 2, 50))
    # 20; 220 -> 88; 37.6; 87.6 is below the anchor and stays; 137.6
    assert unit_states(RepairModel("kijima2", 2, 1000, 0.2, age_factor=0.4), histories).age_hours[
        0
    ] == approx(137.6)


@pytest.mark.parametrize("kind", KINDS)
def test_a_long_log_gives_back_the_truth(kind):
    truth = Truth(kind, 2.5, 1000, repair_factor=0.4, rate_factor=1.15, age_factor=0.3)
    histories, machines = serviced_group(truth, 60, 6000, frailty=0.3)
    fit = fit_repair(histories)
    model = fit.model
    assert (fit.selected.has_frailty, fit.weak_factors, fit.wear.is_rising) == (True, (), True)
    # A Kijima kind with q at an end of its range is minimal repair or renewal by another name.
    assert model.kind == kind or not kind.startswith("kijima")
    assert model.repair_factor == approx(model_of(truth).repair_factor, abs=0.15)
    assert (model.shape, model.rate_factor, model.scale_hours) == approx((2.5, 1.15, 1000), rel=0.08)
    assert model.age_factor == approx(0.3, abs=0.1)
    assert (
        np.corrcoef(unit_states(model, histories).multiplier, [each.multiplier for each in machines])[0, 1]
        > 0.95
    )
    assert residual_fit(replay(model, histories), histories).p_value > 0.01
    assert residual_fit(replay(replace(model, shape=1.0), histories), histories).p_value < 0.001
    curve = mean_cumulative(replay(model, histories), histories)
    assert curve.modelled[10:] == approx(curve.observed[10:], rel=0.1)


def test_weak_effects_lean_on_their_defaults():
    fit = fit_repair(serviced_group(Truth("minimal", 1.3, 1000), 2, 12)[0])
    assert set(fit.weak_factors) == {"rate_factor", "age_factor"}
    # Twelve failures may move it by half of its distance from 1, which is where an unleaning fit ends.
    assert np.log(fit.model.rate_factor) == approx(np.log(1.08), rel=0.5)


def test_constant_rates_are_seldom_taken_for_wear_and_real_wear_is_found():
    def share_rising(shape):
        rng = random.Random(0)
        groups = (simulate_group(Truth(KINDS[place % 4], shape, 1000), 5, 50, rng)[0] for place in range(60))
        return np.mean([fit_repair(histories).wear.is_rising for histories in groups])

    assert share_rising(1.0) <= 0.05
    assert share_rising(2.5) >= 0.95


def test_a_log_kept_in_whole_days_is_not_taken_for_wear():
    days = np.unique(np.ceil(np.cumsum(np.random.default_rng(0).exponential(4, 3000))))
    fit = fit_repair(Histories.from_events([[(24 * day, "failure") for day in days]]))
    assert fit.model.shape == approx(1, abs=0.06)
    assert not fit.wear.is_rising


@pytest.mark.parametrize("is_start_known", [False, True])
def test_assets_that_were_already_old_do_not_bias_the_shape(is_start_known):
    rng = random.Random(0)
    pairs = [simulate_old_group(Truth("minimal", 2.5, 1000), True, is_start_known, rng) for _ in range(5)]
    fits = [fit_repair(histories) for histories, _ in pairs]
    assert np.median([fit.model.shape for fit in fits]) == approx(2.5, rel=0.1)
    assert all(fit.is_log_late == is_start_known for fit in fits)


def test_a_real_quiet_youth_is_not_mistaken_for_a_late_log():
    rng = random.Random(0)
    for kind in KINDS * 3:
        histories = simulate_group(Truth(kind, 4, 1000, repair_factor=0.9), 5, 200, rng)[0]
        assert not fit_repair(histories).is_log_late
        assert not fit_repair(replace(histories, is_meter=False)).is_log_late


@pytest.mark.parametrize(
    ("times", "cause"), [([], "no failure"), ([5], "only 1 failure"), (range(10, 100, 10), "longest time")]
)
def test_logs_without_a_model_say_why(times, cause):
    with pytest.raises(NoEstimateError, match=cause):
        fit_repair(Histories.from_events([[(time, "failure") for time in times]]))


def test_cutting_a_history_keeps_only_what_was_known():
    events = [(100, "failure"), (250, "major"), (400, "failure"), (500, "reading")]
    cut, known = (
        Histories.from_events([events]).until(300),
        Histories.from_events([[*events[:2], (300, "reading")]]),
    )
    assert (cut.hours.tolist(), cut.endings.tolist()) == (known.hours.tolist(), known.endings.tolist())
    assert [values.tolist() for values in cut.gaps()] == [[100, 150, 50], [True, False, False]]
