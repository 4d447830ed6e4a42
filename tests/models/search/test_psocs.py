import pytest

from benchmarks.psocs import CASES, schaffer


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.function.__name__)
def test_reaches_the_published_mean_with_the_optimum_on_and_off_the_centre(case):
    costs = sorted(case.least_cost(seed, is_shifted=seed > 0) for seed in range(3))
    if case.function is not schaffer:
        assert costs[-1] <= case.printed_mean  # with one minimum, every run must get there
        return
    # One run in 50 ends on the ring of local minima, at 0.0097. The others must find the optimum itself.
    assert costs[1] < 1e-12
    assert costs[2] < 0.0098
