from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from benchmarks.allocation_reference import example_model, least_cost, least_costs, worst_excess
from wearplan.models.allocation import CostModel, Designs, SwarmSize, best_compromise, search_front
from wearplan.models.allocation.front import pareto_front, sharpen_compromise, thin

CNC = example_model()


def designs(reliability, cost):
    reliability, cost = np.array(reliability, dtype=float), np.array(cost, dtype=float)
    return Designs(reliability[:, None], cost[:, None], reliability, cost)


def random_model(subsystems, rng):
    upper = 1 - rng.uniform(0.005, 0.1, subsystems) / subsystems
    lower = upper - rng.uniform(0.1, 0.6, subsystems) / subsystems
    weights = rng.dirichlet(np.full(subsystems, 3), 2)
    return CostModel(
        lower, upper, rng.uniform(0.1, 0.9, subsystems), *weights, *rng.uniform(0.3, 3, (3, subsystems))
    )


def test_costs_of_the_papers_two_designs():
    printed = [[0.9571, 0.9698, 0.9733, 0.9650, 0.9750], [0.9705, 0.9846, 0.9865, 0.9776, 0.9863]]
    assert CNC.evaluate(np.array(printed)).cost == pytest.approx([11.9961, 13.178], abs=5e-4)


def test_the_reference_solver_gives_the_known_least_costs():
    assert [least_cost(CNC, 0.85), least_cost(CNC, 0.909)] == pytest.approx([11.9862, 13.1453], abs=5e-5)


@pytest.mark.slow
def test_every_seed_is_within_half_a_percent_of_the_exact_front():
    wanted = np.linspace(0.85, 0.93, 2001)
    exact = least_costs(CNC, wanted)
    for seed in range(20):
        assert 0 <= worst_excess(search_front(CNC, 0.85, np.random.default_rng(seed)), wanted, exact) <= 0.005


@pytest.mark.parametrize("subsystems", [1, 2, 8, 16])
def test_other_machines_get_a_feasible_and_nearly_exact_front(subsystems):
    rng = np.random.default_rng(subsystems)
    model = random_model(subsystems, rng)
    target = (model.min_reliability.prod() + model.max_reliability.prod()) / 2
    front = search_front(model, target, rng)
    assert (front.reliability >= target).all()
    assert (np.diff(front.reliability) > 0).all() and (np.diff(front.cost) > 0).all()
    assert (front.subsystem_reliability >= model.min_reliability).all()
    assert (front.subsystem_reliability < model.max_reliability).all()
    assert front.cost[-1] == pytest.approx(2 * front.cost[0], rel=0.01)
    for row in (0, best_compromise(front), -1):
        assert front.cost[row] == pytest.approx(least_cost(model, front.reliability[row]), rel=0.005)


def test_the_search_evaluates_as_many_designs_as_it_says(monkeypatch):
    counts, evaluate = [], CostModel.evaluate
    monkeypatch.setattr(CostModel, "evaluate", lambda self, x: counts.append(len(x)) or evaluate(self, x))
    front = search_front(CNC, 0.85, np.random.default_rng(0), size=SwarmSize(30, 7, 20))
    assert (sum(counts), len(front)) == (210, 20)


def test_max_cost_ends_the_front():
    assert 12.99 < search_front(CNC, 0.85, np.random.default_rng(0), 13.0).cost[-1] <= 13
    assert search_front(CNC, 0.85, np.random.default_rng(0), 5.0).cost == pytest.approx([11.9862], abs=1e-3)


def test_a_target_that_is_met_already_starts_the_front_at_the_present_design():
    front = search_front(replace(CNC, purchase_cost=np.zeros(5)), 0.5, np.random.default_rng(0))
    assert front.subsystem_reliability[0] == pytest.approx(CNC.min_reliability)


def test_an_unreachable_target_is_refused():
    with pytest.raises(ValueError, match=r"below 0\.9499"):
        search_front(CNC, 0.95, np.random.default_rng(0))


def test_the_front_drops_beaten_and_repeated_designs():
    front = pareto_front(designs([0.9, 0.8, 0.7, 0.8, 0.9, 0.6], [3, 2, 2, 2, 4, 1]))
    assert (front.reliability.tolist(), front.cost.tolist()) == ([0.6, 0.8, 0.9], [1, 2, 3])


def test_thinning_keeps_the_ends_and_one_design_of_a_cluster():
    steps = np.array([0, 0.49, 0.5, 0.51, 1])
    assert thin(designs(steps, np.exp(steps)), 3).reliability == pytest.approx([0, 0.5, 1], abs=0.011)


def test_the_compromise_on_a_parabola_is_where_its_slope_equals_its_chord():
    steps = np.linspace(0, 1, 101)
    assert best_compromise(designs(steps, 1 + 7 * steps**2)) == 50
    assert best_compromise(designs([0.9], [1])) == 0


@pytest.mark.parametrize("seed", range(3))
def test_the_sharpened_compromise_is_that_of_the_exact_front(seed):
    front = sharpen_compromise(search_front(CNC, 0.85, np.random.default_rng(seed)))
    slope = np.ptp(front.cost) / np.ptp(front.reliability)
    exact = minimize_scalar(lambda r: least_cost(CNC, r) - slope * r, bounds=(0.9, 0.93))
    assert front.reliability[best_compromise(front)] == pytest.approx(exact.x, abs=2e-4)
