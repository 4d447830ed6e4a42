"""What every optimizer promises."""

import numpy as np
import pytest

from wearplan.models.search import OPTIMIZERS, Budget, Problem

LOWER, UPPER = np.array([-5.0, 10.0, -1e3]), np.array([3.0, 10.5, 4e3])
CENTRE = np.array([1.0, 10.1, -200.0])

every_optimizer = pytest.mark.parametrize("optimizer", OPTIMIZERS.values(), ids=list(OPTIMIZERS))


def bowl(x):
    return 1 + (((x - CENTRE) / (UPPER - LOWER)) ** 2).sum(axis=1)


def solve(optimizer, objective=bowl, seed=0, lower=LOWER, upper=UPPER, **limits):
    """The solution, and every position that was evaluated."""
    seen = []

    def recorded(x):
        seen.append(x.copy())
        return objective(x)

    solution = optimizer(Problem(recorded, lower, upper), np.random.default_rng(seed), Budget(**limits))
    return solution, np.concatenate(seen)


@every_optimizer
def test_finds_the_bottom_of_a_bowl_and_reports_the_best_position_seen(optimizer):
    solution, seen = solve(optimizer, stall_iterations=None)
    assert solution.cost == pytest.approx(1, abs=1e-6)
    assert solution.cost == bowl(seen).min() == bowl(solution.position[None])[0]


@every_optimizer
def test_reaches_a_corner_without_leaving_the_box(optimizer):
    solution, seen = solve(optimizer, lambda x: bowl(x - 2 * (UPPER - LOWER)))
    assert solution.position == pytest.approx(UPPER, rel=1e-4)
    assert ((seen >= LOWER) & (seen <= UPPER)).all()


@every_optimizer
@pytest.mark.parametrize("evaluations", [1, 39, 40, 41, 1003])
def test_spends_exactly_the_evaluations_given(optimizer, evaluations):
    solution, seen = solve(optimizer, evaluations=evaluations, iterations=None, stall_iterations=None)
    assert solution.evaluations == len(seen) == evaluations
    assert solution.cost == bowl(seen).min()


@every_optimizer
def test_the_seed_decides_the_search(optimizer):
    first, again, other = (solve(optimizer, seed=seed, iterations=5)[1] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@every_optimizer
def test_stops_when_it_stalls(optimizer):
    def flat(x):
        return np.zeros(len(x))

    stalled, _ = solve(optimizer, flat, stall_iterations=3)
    assert stalled.evaluations == solve(optimizer, flat, iterations=3)[0].evaluations


@every_optimizer
@pytest.mark.parametrize("infeasible", [np.inf, np.nan])
def test_avoids_infeasible_positions(optimizer, infeasible):
    solution, _ = solve(
        optimizer, lambda x: np.where(x[:, 0] > 2, bowl(x), infeasible), stall_iterations=None
    )
    assert solution.cost == pytest.approx(1 + 1 / 64, rel=1e-3)


@every_optimizer
def test_says_when_nothing_is_feasible(optimizer):
    solution, _ = solve(optimizer, lambda x: np.full(len(x), np.nan), iterations=20)
    assert solution.cost == np.inf
    assert ((solution.position >= LOWER) & (solution.position <= UPPER)).all()


@every_optimizer
def test_equal_bounds_fix_a_dimension(optimizer):
    _, seen = solve(optimizer, upper=np.array([3.0, 10.0, 4e3]))
    assert (seen[:, 1] == 10).all()


@every_optimizer
def test_an_objective_that_changes_its_argument_does_not_disturb_the_search(optimizer):
    def careless(x):
        costs = bowl(x)
        x[:] = 0
        return costs

    assert np.array_equal(solve(optimizer, careless)[1], solve(optimizer)[1])


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda: Problem(bowl, UPPER, LOWER), "lower <= upper"),
        (lambda: Problem(bowl, LOWER, UPPER * np.inf), "finite"),
        (lambda: Problem(bowl, LOWER, UPPER[:2]), "one value for each dimension"),
        (lambda: Budget(population=3), "at least 4"),
        (lambda: Budget(iterations=None), "needs a limit"),
        (lambda: Budget(evaluations=0), "evaluations must be at least 1"),
        (lambda: solve(OPTIMIZERS["gpso"], np.sum), "must give 40 costs"),
    ],
)
def test_misuse_is_named(misuse, message):
    with pytest.raises(ValueError, match=message):
        misuse()
