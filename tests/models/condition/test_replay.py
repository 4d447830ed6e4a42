import numpy as np
import pytest

from tests.support.monitored import steady_hazard
from wearplan.models.condition.remaining_life import RemainingLife
from wearplan.models.condition.replay import Replay, Reviews, Spans, search_threshold


def read_hourly(failure_hours, review_hours, length_hours=None, error=0.0, joined_hours=None):
    """The replay of lives whose distribution at each hour is centred on the truth, but for an error."""
    lengths = failure_hours if length_hours is None else length_hours
    joined = np.zeros(len(lengths)) if joined_hours is None else joined_hours
    ages = [np.arange(np.floor(first) + 0.5, length) for first, length in zip(joined, lengths, strict=True)]
    remaining = np.concatenate([end - each for end, each in zip(failure_hours, ages, strict=True)])
    logs = np.tile(np.log([1, 1 / max(error, 1e-3), 1e-9, 1e12, 1e-12, 1e12]), (len(remaining), 1))
    logs[:, 0] = np.log(remaining) + error * np.random.default_rng(0).logistic(size=len(remaining))
    offsets = np.cumsum([0, *map(len, ages)])
    spans = Spans(
        offsets, np.concatenate(ages), lengths, lengths == failure_hours, joined > 0, np.zeros(0), 0 * joined
    )
    reviews, distributions = Reviews(spans, review_hours), RemainingLife(logs, steady_hazard(len(logs), 100))
    return Replay(reviews, reviews.outlooks(distributions.take(reviews.row), reviews.since_hours))


def test_exact_laws_reach_perfect_foresight():
    failures = np.array([53.0, 77, 104, 128, 166])
    rule = search_threshold(read_hourly(failures, 10), 10, 1)

    assert rule.foresight.hours == pytest.approx(np.mean([50, 70, 100, 120, 160]))
    assert rule.by_condition.per_hour(10, 1) == pytest.approx(1 / 100, rel=1e-3)


def test_the_search_matches_a_fine_grid():
    replay = read_hourly(np.random.default_rng(1).uniform(60, 200, 60), 5, error=0.2)
    best = min(replay.by_condition(rate).per_hour(10, 1) for rate in np.linspace(-15, 0, 600))
    assert search_threshold(replay, 10, 1).by_condition.per_hour(10, 1) <= best * 1.005


@pytest.mark.parametrize("is_joined_late", [False, True])
def test_lives_cut_short_or_joined_late_do_not_bias_the_mean_life(is_joined_late):
    rng = np.random.default_rng(2)
    failures, joined = 3 + rng.exponential(50, 3000), rng.uniform(0, 60, 3000) * (rng.random(3000) < 0.7)
    joined *= is_joined_late
    lengths = np.minimum(failures, joined + rng.uniform(3, 70, 3000))
    is_seen = failures > joined + 2
    replay = read_hourly(failures[is_seen], 1, lengths[is_seen], joined_hours=joined[is_seen])

    # Some 1,300 failures give the mean to about 3%.
    assert replay.by_condition(np.inf).hours == pytest.approx(53, rel=0.1)
