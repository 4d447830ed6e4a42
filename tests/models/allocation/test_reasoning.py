"""Subsystem division, the Petri net and interval scores, on cases that can be worked by hand."""

import numpy as np
import pytest

from wearplan.models.allocation import Transition, divide, infer_truth, weigh_scores
from wearplan.models.allocation.division import reachability


def graph(size, *edges):
    causes = np.zeros((size, size), dtype=bool)
    for edge in edges:
        causes[edge] = True
    return causes


@pytest.mark.parametrize("seed", range(5))
def test_reachability_is_the_boolean_power_of_the_adjacency(seed):
    causes = np.random.default_rng(seed).random((12, 12)) < 0.1
    assert np.array_equal(reachability(causes), np.linalg.matrix_power(causes | np.eye(12, dtype=bool), 12))


def test_division_with_a_cycle_a_shared_effect_and_a_lone_module():
    division = divide(graph(7, (0, 1), (1, 0), (1, 2), (3, 5), (4, 5)))
    assert division.subsystem.tolist() == [0, 0, 0, 1, 1, 1, 2]
    assert np.flatnonzero(division.is_root).tolist() == [0, 1, 3, 4, 6]


def test_a_cycle_with_an_outside_cause_is_no_root():
    assert divide(graph(3, (0, 1), (1, 2), (2, 1))).is_root.tolist() == [True, False, False]


def test_a_rule_takes_its_weakest_cause_and_a_place_its_strongest_rule():
    rules = [Transition([0, 1], [2, 3], 0.5), Transition([0], [3], 0.4)]
    assert infer_truth(np.array([0.9, 0.6, 0, 0]), rules) == pytest.approx([0.9, 0.6, 0.3, 0.36])


def test_a_cycle_of_rules_in_the_slowest_order_reaches_its_fixed_point():
    rules = [Transition([place], [(place + 1) % 6], 0.9) for place in reversed(range(6))]
    assert infer_truth(np.eye(6)[0], rules) == pytest.approx(0.9 ** np.arange(6))


def test_a_confidence_above_one_is_refused():
    with pytest.raises(ValueError, match="between 0 and 1"):
        Transition([0], [1], 1.1)


@pytest.mark.parametrize(("caution", "crisp"), [(0, 0.5), (0.5, 3.25), (1, 6)])
def test_caution_moves_through_the_quotient_of_intervals(caution, crisp):
    raising, lowering = np.array([[[2.0, 6.0]], [[1.0, 1.0]]]), np.array([[[1.0, 4.0]], [[1.0, 1.0]]])
    assert weigh_scores(raising, lowering, caution) == pytest.approx(np.array([crisp, 1]) / (crisp + 1))
