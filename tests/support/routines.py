"""Simulated plants with routine tasks. They share no code and few assumptions with the review."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from benchmarks.simulation import posterior_alone
from wearplan.models.forecast.predicting import KnownGroup, predict_class
from wearplan.models.repair import Histories
from wearplan.models.review.cycles import Times, Watch
from wearplan.models.review.expectation import Expectation, GroupExpectation
from wearplan.models.review.record import Record
from wearplan.models.review.task_evidence import weigh_tasks
from wearplan.models.review.task_shares import among_rivals
from wearplan.models.review.task_verdict import judge_task


@dataclass(frozen=True)
class Routine:
    """A task done about every `days`, whose wear makes `share` of the failures at that interval."""

    days: float = 60
    share: float = 0.6
    shape: float = 2.5
    jitter: float = 0.15


@dataclass(frozen=True)
class Plant:
    routines: tuple[Routine, ...] = ()
    units: int = 10
    days: int = 1460
    failures: float = 100  # of a group, about
    relapse: float = 0.0  # failures that each failure brings on within days
    season: float = 0.0  # the yearly swing of the rate
    frailty: float = 0.0  # the standard deviation of the logarithm of the units' rates
    spells: float = 1.0  # what the rate is multiplied by in a unit's bad spells, a fifth of its time
    care: float = 0.0  # intervals go as the unit's present rate to the power of minus this
    alert_days: float = 0.0  # for so long after a failure, a unit's intervals are halved
    follow_up: float = 0.0  # the share of failures after which the first task is done within days
    found: float = 0.0  # the share of the other failures that stay hidden until the first task
    renews: bool = False  # a failure's repair removes the wear, and the interval counts from it
    storms: float = 0.0  # the share of failures that hit a whole group on the same days
    whole_days: bool = False
    in_step: bool = False  # all units get their jobs at about the same time


@dataclass(frozen=True)
class Log:
    """Rows of (unit, day), for the failures and for each routine. Unit u is in group u // plant.units."""

    plant: Plant
    groups: int
    failures: np.ndarray
    jobs: list[np.ndarray]
    expected_failures: float


def simulate(plant, groups, seed, first_factor=1.0, change=None):
    """`first_factor` multiplies the first routine's interval. `change(unit, day)` multiplies the rate."""
    rng, count = np.random.default_rng(seed), groups * plant.units
    units = np.arange(count)
    frailty = np.exp(plant.frailty * rng.normal(size=count) - plant.frailty**2 / 2)
    level = plant.failures / plant.units / plant.days * (1 - plant.relapse) / (0.8 + 0.2 * plant.spells)
    background = 1 - sum(routine.share for routine in plant.routines) - plant.storms
    intervals = [each.days * (1 if place else first_factor) for place, each in enumerate(plant.routines)]
    last = [-each * (np.zeros(count) if plant.in_step else rng.random(count)) for each in intervals]
    stretch = [np.exp(each.jitter * rng.normal(size=count)) for each in plant.routines]
    is_bad, echo, hidden = rng.random(count) < 0.2, np.zeros(count), np.zeros(count, dtype=bool)
    follow_at, failures, jobs, expected = np.full(count, np.inf), [], [[] for _ in intervals], 0.0
    alert_until = np.zeros(count)
    for day in range(plant.days):
        if plant.spells != 1:
            is_bad ^= rng.random(count) < np.where(is_bad, 1 / 150, 1 / 600)
        trouble = frailty * np.where(is_bad, plant.spells, 1)
        haste = trouble**-plant.care * np.where(day < alert_until, 0.5, 1)
        rate = np.full(count, background)
        for place, routine in enumerate(plant.routines):
            is_due = day - last[place] >= intervals[place] * stretch[place] * haste - 0.5
            if place == 0:
                is_due |= follow_at <= day
                follow_at[is_due] = np.inf
                shown = np.flatnonzero(is_due & hidden)
                failures.append(np.column_stack([shown, day + 0.01 + 2 * rng.random(len(shown))]))
                hidden[shown] = False
            done = np.flatnonzero(is_due)
            jobs[place].append(np.column_stack([done, np.full(len(done), day)]))
            last[place][done], stretch[place][done] = day, np.exp(routine.jitter * rng.normal(size=len(done)))
            rate += (
                routine.share
                * routine.shape
                * ((day + 0.5 - last[place]) / routine.days) ** (routine.shape - 1)
            )
        if plant.storms:
            rate += np.repeat(rng.random(groups) < 1 / 300, plant.units) * 300 * plant.storms
        rate *= level * trouble * (1 + plant.season * np.sin(2 * np.pi * day / 365.25))
        if change:
            rate *= change(units, day)
        expected += rate.sum()
        failed = np.repeat(units, rng.poisson(rate + echo / 3))
        echo *= 2 / 3
        np.add.at(echo, failed, plant.relapse)
        is_hidden = rng.random(len(failed)) < plant.found
        hidden[failed[is_hidden]] = True
        failed = failed[~is_hidden]
        failures.append(np.column_stack([failed, day + rng.random(len(failed))]))
        followed = failed[rng.random(len(failed)) < plant.follow_up]
        follow_at[followed] = day + rng.integers(1, 8, len(followed))
        alert_until[failed] = day + plant.alert_days
        if plant.renews:
            last[0][failed] = day + 1

    def ordered(parts):
        rows = np.concatenate(parts).astype(float)
        rows = rows[rows[:, 1] < plant.days]
        rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))]
        return np.unique(np.floor(rows), axis=0) if plant.whole_days else rows

    return Log(
        plant, groups, ordered(failures), [ordered(each) for each in jobs], expected / (1 - plant.relapse)
    )


def best_price(plant, groups=100):
    """The price of a job, in failures, at which the first routine's interval is the best one."""
    sooner, later = (simulate(plant, groups, 0, factor) for factor in (0.85, 1.15))
    return (later.expected_failures - sooner.expected_failures) / (len(sooner.jobs[0]) - len(later.jobs[0]))


def made_idle(plant):
    return replace(plant, routines=(replace(plant.routines[0], share=0.0), *plant.routines[1:]))


def record_of(log, born_days=0.0):
    """With each group's fitted model behind it, as in a run."""
    count, end = log.groups * log.plant.units, 24.0 * log.plant.days
    born, units, clocks = (
        24 * np.full(count, born_days),
        log.failures[:, 0].astype(np.int64),
        24 * log.failures[:, 1],
    )
    logs = [[(hours - born[unit], "failure") for hours in clocks[units == unit]] for unit in range(count)]
    expected = []
    for own in np.arange(count).reshape(log.groups, -1):
        histories = Histories.from_events([[*logs[unit], (end - born[unit], "reading")] for unit in own])
        shift = born[own][histories.unit_of_run]
        histories = replace(
            histories,
            starts_at=histories.starts_at + shift,
            ends_at=histories.ends_at + shift,
            is_meter=False,
        )
        group = KnownGroup(posterior_alone(histories), histories, own >= 0, 24.0, np.full(len(own), 24.0))
        expected.append(GroupExpectation.of(predict_class([group])[0], histories.unit_factors))
    ends, groups = np.full(count, end), np.arange(count) // log.plant.units
    return Record(
        groups, born, ends, ends - born, ends > 0, units, clocks, Expectation.of(expected, born, ends)
    )


def evidence_of(log):
    """On the first routine of each group."""
    units = log.plant.units
    hours = np.full(units, 24.0 * log.plant.days)
    for group in range(log.groups):

        def own(rows, group=group):
            return slice(*np.searchsorted(rows[:, 0], [group * units, (group + 1) * units]))

        def times(rows, own=own):
            return Times(rows[own(rows), 0].astype(np.int64) % units, 24 * rows[own(rows), 1])

        watch = Watch(hours, times(log.failures), 0 * hours, hours, is_whole_days=log.plant.whole_days)
        yield among_rivals(weigh_tasks(watch, [times(jobs) for jobs in log.jobs]))[0]


def share_judged(evidence, price, verdict):
    return np.mean([judge_task(each, price, 1.0).verdict == verdict for each in evidence])


def task_scores(plant, groups, seed=1):
    """The shares stretched of idle tasks, shortened of those at 2.5 times their best interval, stretched of
    those at their best and at 1.3 times it, and shortened of idle ones."""
    price, shape = best_price(plant), plant.routines[0].shape
    idle, working = (list(evidence_of(simulate(each, groups, seed))) for each in (made_idle(plant), plant))
    return (
        share_judged(idle, price, "stretch"),
        share_judged(working, price / 2.5**shape, "shorten"),
        share_judged(working, price, "stretch"),
        share_judged(working, price / 1.3**shape, "stretch"),
        share_judged(idle, price / 2.5**shape, "shorten"),
    )


ONE = (Routine(),)
TASK_PLANTS = {
    "One task": Plant(ONE),
    "Shape 2, irregular intervals": Plant((Routine(shape=2, jitter=0.4),)),
    "Shape 4": Plant((Routine(shape=4, share=0.4),)),
    "Two tasks overlap": Plant((Routine(90, 0.45), Routine(35, 0.45))),
    "Every third job of one falls on the other's": Plant(
        (Routine(30, 0.45, jitter=0), Routine(90, 0.45, jitter=0)), in_step=True
    ),
    "Troubled units get more care": Plant(ONE, frailty=0.7, care=0.5),
    "Bad spells get more care": Plant(ONE, spells=4, care=0.5),
    "Milder spells": Plant(ONE, spells=2.5, care=0.7),
    "A failure halves the interval for 120 days": Plant(ONE, alert_days=120, frailty=0.5),
    "Half the failures are followed by a job": Plant(ONE, follow_up=0.5),
    "Bursts": Plant(ONE, relapse=0.3),
    "Seasons and storms, jobs in step": Plant(
        (Routine(120, jitter=0.05),), season=0.6, storms=0.15, in_step=True
    ),
    "Failures renew, and restart the interval": Plant((Routine(share=0.9, jitter=0.05),), renews=True),
    "Weekly, dates without times": Plant((Routine(7, jitter=0.05),), whole_days=True),
    "All at once": Plant(
        (Routine(90, 0.5), Routine(35, 0.3)), relapse=0.2, season=0.3, frailty=0.5, care=0.5, whole_days=True
    ),
}

# Plants in which no unit differs from another, and nothing changes for good.
ALIKE_PLANTS = {
    "Steady": Plant(),
    "Bursts": Plant(relapse=0.5),
    "Seasons": Plant(season=0.7),
    "Storms": Plant(storms=0.3),
    "Bad spells of months": Plant(spells=4),
}


def as_csv(log, tasks=("service", "check"), kind="medium"):
    """A plain log that begins on 1 January 2020. Group g is the class `class-g`."""
    parts = [([(unit, 0) for unit in range(log.groups * log.plant.units)], "start", "")]
    parts += [
        (log.failures, "failure", ""),
        *((jobs, kind, name) for jobs, name in zip(log.jobs, tasks, strict=False)),
    ]
    lines = [
        f"unit-{unit:.0f},class-{unit // log.plant.units:.0f},{moment(day):%Y-%m-%dT%H:%M},{event},{task}\n"
        for rows, event, task in parts
        for unit, day in rows
    ]
    return "asset,asset_class,time,kind,task\n" + "".join(lines)


def moment(day):
    return datetime(2020, 1, 1) + timedelta(days=float(day))
