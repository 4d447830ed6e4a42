import itertools
import math
import random
from collections import Counter

import pytest
from pytest import approx

from wearplan.models.week.placement import Crew, place
from wearplan.models.week.records import Job, Order, Routine
from wearplan.models.week.series import cover, routine_series

MONDAY = 7 * 105_000 + 1
WEEKDAYS = frozenset(day for day in range(MONDAY, MONDAY + 200) if (day - MONDAY) % 7 < 5)
CREW = Crew(MONDAY, MONDAY + 90, WEEKDAYS, frozenset(), {"mech": 8}, math.inf, {"A": "feed", "B": "feed"})


def job(name, due=0, hours=8, **facts):
    facts = {"trade": "MECH", "labour_hours": hours} | facts
    return Job(name, "plan", name, "", "pump", "Overhaul", "major", MONDAY + due, **facts)


def placed(*jobs):
    return {each.job.item_id: each for each in place([[each] for each in jobs], CREW)}


def test_of_equal_jobs_the_order_is_the_cheapest_of_all_and_the_cost_is_given():
    costs = {"W": 70, "X": 700, "Y": 7, "Z": 210}
    found = placed(*(job(name, week_cost=cost) for name, cost in costs.items()))
    totals = (
        sum(cost / 7 * day for day, cost in enumerate(each))
        for each in itertools.permutations(costs.values())
    )
    assert sum(each.delay_cost or 0 for each in found.values()) == approx(min(totals))
    assert (found["X"].day, found["Y"].day, found["Y"].delay_cost) == (MONDAY, MONDAY + 3, approx(3))


def test_statutory_work_is_brought_forward_and_overfills_a_day_rather_than_be_late():
    found = placed(job("dear", week_cost=1e9), *(job(name, due=1, purpose="statutory") for name in "XYZ"))
    assert sorted((found[name].day - MONDAY, found[name].is_forced) for name in "XYZ") == [
        (0, False),
        (1, False),
        (1, True),
    ]
    assert found["dear"].day == MONDAY + 2


def test_standby_partners_do_not_stop_together_unless_the_work_leaves_them_running():
    found = placed(job("A", hours=1, downtime_hours=30, week_cost=9), job("B", hours=1, week_cost=1))
    assert (found["B"].day, found["B"].obstacle) == (MONDAY + 2, "standby")
    assert placed(job("A", hours=1), job("B", hours=1, downtime_hours=0))["B"].day == MONDAY


@pytest.mark.parametrize("seed", range(5))
def test_no_day_is_overfilled_no_job_is_lost_and_none_waits_while_a_day_has_room(seed):
    rng = random.Random(seed)
    jobs = [
        job(f"J{n}", rng.randint(-9, 80), rng.choice([1, 3, 8, 20]), week_cost=rng.random())
        for n in range(90)
    ]
    found, used = placed(*jobs), Counter()
    for each in found.values():
        used.update(dict(each.hours))
        assert each.day is None or sum(hours for _, hours in each.hours) == approx(each.job.labour_hours)
    assert len(found) == len(jobs)
    assert max(used.values()) <= 8
    assert set(used) <= WEEKDAYS
    for each in found.values():
        passed = WEEKDAYS & set(range(max(each.job.falls_due, MONDAY), each.day or CREW.end))
        assert each.job.labour_hours > 8 or all(used[day] + each.job.labour_hours > 8 for day in passed)


def covered(*orders):
    grease = Routine("P", "", "pump", "Grease", "minor", "given", falls_due=MONDAY + 5, interval_days=30)
    all_series = [routine_series(grease, MONDAY, MONDAY + 60), [job("P", due=9, job_id="wp-0123456789ab-1")]]
    own = [
        Order(f"o{n}", None, "P", "", "pump", kind, task, MONDAY + day, job_id)
        for n, (kind, task, day, job_id) in enumerate(orders)
    ]
    return [
        [each.item_id if each.order else "-" for each in series] for series in cover(all_series, own, MONDAY)
    ]


@pytest.mark.parametrize(
    ("order", "expected"),
    [
        (("minor", "GREASE", 3, None), [["o0", "-", "-"], ["-"]]),
        (("minor", "Grease", 40, None), [["-", "o0", "-"], ["-"]]),
        (("medium", "Filter change", 3, None), [["-", "-", "-"], ["-"], ["o0"]]),
        (("failure", "failure", 3, None), [["-", "-", "-"], ["-"], ["o0"]]),
        (("major", "Rebuild", 3, None), [["-", "-", "-"], ["o0"]]),
        (("minor", "Misc", 3, "wp-0123456789ab-1"), [["-", "-", "-"], ["o0"]]),
    ],
)
def test_an_order_covers_its_own_job_and_no_other(order, expected):
    assert covered(order) == expected
