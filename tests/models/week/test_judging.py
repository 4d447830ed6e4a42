import numpy as np
import pytest
from pytest import approx

from tests.support.savings import coverage
from wearplan.models.week.findings import findings_of
from wearplan.models.week.names import purpose_by_name
from wearplan.models.week.outcomes import Period, outcome_of
from wearplan.models.week.records import Answer
from wearplan.models.week.states import Terms, state_of


@pytest.mark.parametrize("sort", ["steady", "bursts", "overhauls"])
def test_the_intervals_hold_the_true_saving_about_nine_times_in_ten(sort):
    assert 0.85 <= coverage(sort, 300, seed=0) <= 0.95


def test_the_saving_is_net_of_the_work_that_was_added():
    found = outcome_of(Period(40, 1000, spend=2000), Period(12, 500, spend=3000), 1, failure_cost=500)
    assert (found.expected_failures, found.saving) == (20, 8 * 500 - 2000)


def test_a_tests_findings_give_the_time_for_which_the_protection_is_out():
    rng, tests, units, hidden_days = np.random.default_rng(0), np.arange(0, 3001, 30), [], 0.0
    for _ in range(40):
        failed_after = rng.exponential(300, len(tests) - 1)
        hidden_days += np.maximum(30 - failed_after, 0).sum()
        units.append((tests, np.sort([*tests[1:][failed_after < 30], *rng.integers(3000, size=5)])))
    assert findings_of(units, 30, 3000).unavailability == approx(hidden_days / (40 * 3000), rel=0.1)


def test_failures_that_only_happen_to_follow_a_test_are_seldom_called_findings():
    rng = np.random.default_rng(0)
    plants = [[(np.arange(0, 3001, 30), np.sort(rng.integers(3000, size=100)))] for _ in range(300)]
    assert np.mean([findings_of(units, 30, 3000).is_beyond_chance for units in plants]) < 0.07


@pytest.mark.parametrize(
    ("answer", "now", "expected"),
    [
        (Answer("reject"), Terms(199, "money"), ("rejected", None)),
        (Answer("reject"), Terms(200, "money"), ("new", "doubled")),
        (Answer("reject"), Terms(900, "jobs"), ("rejected", None)),
        (Answer("defer", until=11), Terms(), ("deferred", None)),
        (Answer("defer", until=10), Terms(), ("new", "lapsed")),
        (Answer("accept"), Terms(interval_hours=710), ("accepted", None)),
        (Answer("accept"), Terms(interval_hours=860), ("new", "further")),
    ],
)
def test_an_answer_holds_until_its_terms_change(answer, now, expected):
    assert state_of(answer, Terms(100, "money", 700, 875), now, today=10) == expected


@pytest.mark.parametrize(
    ("name", "purpose"),
    [
        ("Inspección reglamentaria", "statutory"),
        ("Relief valve test", "failure_finding"),
        ("Druckprüfung", "failure_finding"),
        ("Vibration test", "condition"),
        ("Clean the air regulator", "wear"),
        ("OIL_ANALYSIS", "condition"),
        ("Grease the latest lawn mower", "wear"),
    ],
)
def test_a_name_may_speak_of_a_purpose(name, purpose):
    assert purpose_by_name(name) == purpose
