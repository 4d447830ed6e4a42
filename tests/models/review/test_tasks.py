"""Verdicts on routine tasks, in simulated plants whose best intervals are known."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.routines import (
    TASK_PLANTS,
    Plant,
    Routine,
    best_price,
    evidence_of,
    made_idle,
    share_judged,
    simulate,
    task_scores,
)
from wearplan.models.review.cycles import Times, Watch
from wearplan.models.review.task_evidence import SHAPES, Evidence, Rise, weigh_tasks
from wearplan.models.review.task_shares import SHARES, among_rivals, posterior_alone
from wearplan.models.review.task_verdict import judge_task

ONE = TASK_PLANTS["One task"]


@pytest.mark.parametrize("name", ["One task", "Two tasks overlap", "Troubled units get more care"])
@pytest.mark.slow
def test_idle_tasks_are_stretched_rare_ones_shortened_and_needed_ones_left(name):
    idle, too_seldom, at_best, beyond_best, idle_shortened = task_scores(TASK_PLANTS[name], 200)
    assert idle >= 0.75 and too_seldom >= 0.75
    assert (at_best + beyond_best) / 2 <= 0.02
    assert idle_shortened <= 0.05


def test_the_simulators_best_price_is_the_closed_form():
    # With minimal repair the best interval has price = (shape - 1) * the wear's failures in one interval.
    plant = Plant((Routine(days=73, share=0.6, shape=2.5, jitter=0),), units=10, days=3650, failures=500)
    assert best_price(plant, 20) == pytest.approx(1.5 * 0.6, rel=0.05)


def test_with_much_evidence_the_proposed_interval_and_its_worth_are_the_closed_forms():
    plant = Plant((Routine(days=73, share=0.6, shape=2.5, jitter=0.05),), units=200, days=1460, failures=4000)
    (evidence,) = evidence_of(simulate(plant, 1, 2))
    judgement = judge_task(evidence, 0.9 / 2**2.5, 1.0)
    assert evidence.interval_hours == pytest.approx(73 * 24, rel=0.02)
    assert judgement.verdict == "shorten" and judgement.factor == pytest.approx(0.5, abs=0.051)
    prevented = -judgement.failures_change / evidence.failures_per_hour
    assert prevented == pytest.approx(0.6 * (1 - judgement.factor**1.5), rel=0.1)
    assert judge_task(evidence, 0.9, 1.0).verdict == "keep"
    too_often = judge_task(evidence, 0.9 * 2**2.5, 1.0)
    assert (too_often.verdict, too_often.factor) == ("stretch", 1.25)


def test_an_inspections_findings_are_not_harm():
    plant = replace(made_idle(ONE), found=0.4)
    evidence = list(evidence_of(simulate(plant, 40, 1)))
    assert share_judged(evidence, best_price(ONE, 20), "keep") >= 0.9
    assert np.median([each.findings / each.failures for each in evidence]) == pytest.approx(0.4, abs=0.1)


def test_two_tasks_that_are_always_done_together_cannot_be_told_apart():
    twins = Plant((Routine(share=0, jitter=0), Routine(share=0.8, jitter=0)), in_step=True, failures=400)
    assert share_judged(list(evidence_of(simulate(twins, 10, 1))), 0.05, "unknown") == 1


def credited(share, units):
    """A task whose evidence alone points at this share, give or take 0.15."""
    rise = Rise(share, 0.15**2, np.ones(len(SHAPES)), np.zeros(len(SHAPES)), 1.0)
    return Evidence(100.0, 50, np.array(units, dtype=bool), 100, 0.01, 0.02, rise)


def test_the_shares_of_one_units_tasks_are_the_joint_posteriors_and_add_up_to_at_most_all():
    tasks = [credited(share, [1, 0]) for share in (0.52, 0.7, 0.57)] + [credited(0.9, [0, 1])]
    alone, joint = (
        [judge_task(each, 1, 10).wear_share for each in some] for some in (tasks, among_rivals(tasks))
    )
    assert sum(alone[:3]) > 1.7 and sum(joint[:3]) <= 1
    assert joint[3] == pytest.approx(alone[3])  # it is on another unit
    # By brute force, over every three shares that add up to at most 1.
    grid = np.array(np.meshgrid(SHARES, SHARES, SHARES, indexing="ij"))
    weights = np.einsum("i,j,k->ijk", *(posterior_alone(each.rise).sum(0) for each in tasks[:3]))
    weights *= grid.sum(0) <= 1 + 1e-9
    assert joint[:3] == pytest.approx(list((grid * weights).sum((1, 2, 3)) / weights.sum()))


def test_work_at_random_times_has_no_interval_to_stretch():
    rng = np.random.default_rng(0)
    watch = Watch(np.array([50_000.0]), Times(np.zeros(400, int), np.sort(rng.uniform(0, 50_000, 400))))
    random, steady = (
        weigh_tasks(watch, [Times(np.zeros(200, int), hours)])[0]
        for hours in (np.sort(rng.uniform(0, 50_000, 200)), 250.0 * np.arange(200))
    )
    assert [judge_task(each, 1, 1).verdict for each in (random, steady)] == ["unknown", "stretch"]


def test_a_yearly_task_done_in_spring_is_not_credited_with_the_winter():
    plant = Plant((Routine(days=365, share=0, jitter=0),), days=3000, failures=500, season=-0.7, in_step=True)
    assert share_judged(list(evidence_of(simulate(plant, 20, 1))), 0.05, "shorten") <= 0.05


@pytest.mark.parametrize("jobs", [[], [5.0], [5.0] * 9, [0.0, 100.0], list(range(0, 1000, 50))])
@pytest.mark.parametrize("failures", [[], [0.0] * 30, [1000.0] * 30])
def test_next_to_no_record_gives_no_verdict(jobs, failures):
    def times(hours):
        return Times(np.zeros(len(hours), dtype=np.int64), np.array(hours, dtype=float))

    (evidence,) = weigh_tasks(Watch(np.array([1000.0, 0.0]), times(failures)), [times(jobs)])
    assert judge_task(evidence, 1.0, 10.0).verdict == "unknown"
