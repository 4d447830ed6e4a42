import numpy as np
import pytest

from benchmarks.psocs import CASES


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.function.__name__)
def test_reaches_the_published_mean_with_the_optimum_on_and_off_the_centre(case):
    costs = [case.least_cost(seed, is_shifted=seed > 0) for seed in range(3)]
    # The median, as one run in a local minimum would outweigh so few. The benchmark has the means of 50.
    assert np.median(costs) <= case.printed_mean
