import numpy as np

from wearplan.models.search import Problem, gpso

MOST_MEDIUMS = 8


def threshold_problem(rng):
    """The cost per hour of two rate thresholds and a cap on medium repairs, under minimal repair.

    It has plateaus and jumps: the cap is rounded, and the major threshold only picks the cycle's last repair.
    """
    shape, rate_factor, age_factor = rng.uniform([1.5, 1.0, 0.05], [4.0, 1.15, 0.7])
    failure_cost, major_cost = rng.uniform([3.0, 2.0], [60.0, 15.0])

    def cost_per_hour(x):
        medium_rate, major_rate, cap = np.exp(x[:, 0]), np.exp(x[:, 1]), x[:, 2].round()
        age, hours, cost, result = np.zeros(len(x)), 0.0, 0.0, np.full(len(x), np.nan)
        for mediums in range(MOST_MEDIUMS + 1):
            factor = rate_factor**mediums
            due = np.maximum((medium_rate / (factor * shape)) ** (1 / (shape - 1)), age)
            hours, cost = hours + due - age, cost + failure_cost * factor * (due**shape - age**shape)
            later_rate = factor * shape * (due**shape + np.log(2) / factor) ** (1 - 1 / shape)
            is_major = np.isnan(result) & ((later_rate >= major_rate) | (mediums >= cap))
            result = np.where(is_major, (cost + major_cost) / hours, result)
            age, cost = age + age_factor * (due - age), cost + 1
        return result

    return Problem(cost_per_hour, np.array([-6.0, -6.0, 0.0]), np.array([4.0, 4.0, MOST_MEDIUMS]))


def grid_best(problem):
    axes = np.linspace(-6, 4, 300), np.linspace(-6, 4, 6), np.arange(MOST_MEDIUMS + 1.0)
    return problem.objective(np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)).min()


def test_comes_within_half_a_percent_of_a_dense_grid_on_threshold_problems():
    rng = np.random.default_rng(0)
    problems = [threshold_problem(rng) for _ in range(100)]
    assert sum(gpso(problem, rng).cost <= 1.005 * grid_best(problem) for problem in problems) >= 98
