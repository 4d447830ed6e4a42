import random
from dataclasses import replace

import numpy as np
import pytest
import torch
from pytest import approx

from benchmarks.simulation import simulate_group
from wearplan.examples.simulator import Truth
from wearplan.models.forecast import scoring
from wearplan.models.forecast.backtest import backtest
from wearplan.models.forecast.bp_lstm import BpLstm, BpLstmCell
from wearplan.models.forecast.features import examples_of
from wearplan.models.forecast.folds import Subject, fit_folds, origins_of, sampled
from wearplan.models.forecast.recipe import Recipe
from wearplan.models.forecast.training import correct, train
from wearplan.models.repair import Histories, RepairModel, RepairSpec

CONSTANT = RepairModel("minimal", 1.0, 100.0, 1.0)


def moody_units(units=20, gaps=120):
    """Each unit drifts between calm and troubled spells, which no physical model here can follow."""
    rng, logs = np.random.default_rng(0), []
    for _ in range(units):
        is_calm = np.cumsum(rng.random(gaps) < 0.08) % 2
        logs.append([(time, "failure") for time in np.cumsum(rng.exponential(np.where(is_calm, 190, 10)))])
    return Histories.from_events(logs)


def backtest_of(histories, recipe):
    subjects = [Subject(histories, RepairSpec())]
    return backtest(subjects, [fit_folds((subjects[0], origins_of(subjects)[0]))], recipe)[0]


def test_the_bp_networks_output_is_the_next_steps_short_term_state():
    cell, steps = BpLstmCell(3, 4), torch.randn(2, 1, 3)
    weights = {name: values.numpy() for name, values in cell.state_dict().items()}
    state, short, long = (torch.zeros(1, 4), torch.zeros(1, 4)), np.zeros(4), np.zeros(4)

    def sigmoid(values):
        return 1 / (1 + np.exp(-values))

    for step in steps:
        state = cell(step, state)
        gates = weights["lstm.weight_ih"] @ step[0].numpy() + weights["lstm.weight_hh"] @ short
        entry, forget, candidate, output = np.split(
            gates + weights["lstm.bias_ih"] + weights["lstm.bias_hh"], 4
        )
        long = sigmoid(entry) * np.tanh(candidate) + sigmoid(forget) * long
        hidden = sigmoid(weights["bp.0.weight"] @ (sigmoid(output) * np.tanh(long)) + weights["bp.0.bias"])
        short = weights["bp.2.weight"] @ hidden + weights["bp.2.bias"]
    assert state[0].detach().numpy()[0] == approx(short, abs=1e-5)


def test_an_untrained_network_is_the_physical_model():
    weights = {name: values.double().numpy() for name, values in BpLstm(16).state_dict().items()}
    correction = correct(weights, examples_of(CONSTANT, moody_units(1, 4)), np.arange(4))
    assert correction.cumulative_hazard(np.full(4, 0.7)) == approx(0.7)
    assert correction.multiplier == approx(1, rel=1e-4)


def test_the_network_is_favoured_where_there_is_a_pattern_and_only_there():
    patterned = backtest_of(moody_units(), Recipe())
    assert patterned.favours_network
    plain = backtest_of(simulate_group(Truth("minimal", 2.5, 1000), 30, 1500, random.Random(0))[0], Recipe())
    assert not plain.favours_network
    assert plain.scores["physical"].gain > 3 * plain.scores["physical"].gain_error
    assert plain.scores["physical"].coverage_80 == approx(0.8, abs=0.05)


@pytest.mark.parametrize("loss", ["likelihood", "squared_error"])
def test_training_is_seeded_and_learns_that_trouble_lasts(loss):
    histories = moody_units(10)
    examples, recipe = examples_of(CONSTANT, histories), Recipe(8, loss)
    first, second = train(examples, recipe), train(examples, recipe)
    assert all((first.weights[name] == second.weights[name]).all() for name in first.weights)
    runs = np.arange(10, len(histories.hours))
    multipliers = correct(first.weights, examples, runs).multiplier
    was_troubled = np.maximum(histories.hours[runs - 1], histories.hours[runs - 2]) < 20
    assert np.median(multipliers[was_troubled]) > 1.5 * np.median(multipliers[~was_troubled])


def test_what_the_network_reads_of_a_run_does_not_depend_on_what_came_later():
    histories = replace(moody_units(6, 60), is_meter=False)
    known, frail = histories.until(2000), replace(CONSTANT, frailty_variance=0.3)
    assert examples_of(frail, histories, known).steps[histories.starts_at <= 2000] == approx(
        examples_of(frail, known).steps, abs=1e-5
    )


@pytest.mark.slow
def test_a_sample_of_a_large_plant_tells_where_the_whole_test_is_needed(monkeypatch):
    plain = simulate_group(Truth("minimal", 2.5, 1000), 30, 2400, random.Random(0))[0]
    subjects = [Subject(each, RepairSpec()) for each in (moody_units(), plain, moody_units(3))]
    assert all(sample is subject for sample, subject in zip(sampled(subjects), subjects, strict=True))
    monkeypatch.setattr("wearplan.models.forecast.folds.FAILURES_OF_A_SAMPLE", 2000)
    samples = sampled(subjects)
    assert [each.histories.units for each in samples] == [10, 15, 3]
    assert [backtest_of(each.histories, Recipe()).has_promise for each in samples[:2]] == [True, False]


def test_among_many_groups_the_network_is_seldom_chosen_by_chance():
    def with_gains(errors):
        physical = scoring.Score(0.0, 0.0, 0.8, 100, 0.0, 1.0)
        return [
            scoring.Backtest({"physical": physical, "bp_lstm": replace(physical, gain=each)})
            for each in errors
        ]

    def chosen(errors):
        return sum(each.favours_network for each in scoring.among_many(with_gains(errors)))

    noise = np.random.default_rng(0).normal(size=(40, 200))
    assert sum(chosen(plant) > 0 for plant in noise) <= 3
    assert chosen(noise[0] + 4) > 190
    assert (chosen([1.9]), chosen([2.1])) == (0, 1)
