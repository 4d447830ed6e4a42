"""Whether the failure rate rises with the time since a routine task was last done.

It is a self-controlled, additive rate regression: each unit is compared with itself, since units that fail
often get more maintenance. With x = (time since the task)^POWER,

    rate = the unit's level * (1 + sum over tasks of slope * x + terms for what else moves it)

where every term is centred on the unit's own mean. The rates of failure modes add, so the tasks' terms do,
and the slopes come from one linear solve. The other terms are the season, a linear drift, and for each task:
the days in which its findings are logged, whether it was being done at all, and how much more often than
usual (`care`), since a unit in a bad spell is maintained more. A burst of failures counts once.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..units import WEEK_HOURS, YEAR_HOURS
from .cycles import FEWEST_INTERVALS, Cycles, Line, Terms, Times, Watch
from .record import ratio

# Weibull shapes that the wear between two jobs may have.
SHAPES = np.array([1.5, 2.0, 2.5, 3.0, 4.0])
FEWEST_FAILURES = 10
# With fewer gaps alike than this, work is done on demand, or one name covers several jobs.
LEAST_REGULARITY = 0.5
# The three-point Gauss-Legendre rule, on 0 to 1.
_NODES, _WEIGHTS = 0.5 + np.sqrt(0.15) * np.array([-1, 0, 1]), np.array([5, 8, 5]) / 18
# The power that gives the most powerful test for a shape of 2.5, and nearly so for the others.
POWER = 1.5
# One-sided z thresholds, which chance exceeds one time in 20, and one time in 700.
_SOME_FINDINGS, _SURE_FINDINGS = 1.64, 3.0
_RIDGE = 1e-6  # a millionth of one failure's information
_TERMS = 4  # of each task: x, the findings, being done at all, and the care


@dataclass(frozen=True)
class Rise:
    """A task's slope, and what it would be for wear of each of SHAPES. `variance` is that without wear."""

    slope: float
    variance: float
    slope_if_all_wear: Floats
    added_square_if_all_wear: Floats
    dispersion: float

    def log_likelihood(self, shares: Floats) -> Floats:
        """[shapes, shares]: the log-likelihood that this share of the failures is wear the task removes."""
        mean = self.slope_if_all_wear[:, None] * shares
        variance = self.variance + self.added_square_if_all_wear[:, None] * shares
        # Pure wear under a rigid routine can give almost no variance, unlike any real log.
        variance = self.dispersion * np.maximum(variance, self.variance / 2)
        # A slope far beyond all that wear allows has some other cause, and is no further evidence.
        error = np.sqrt(self.dispersion * self.variance)
        slope = np.clip(self.slope, mean.min() - error, mean.max() + error)
        return np.asarray(-((slope - mean) ** 2 / variance + np.log(variance)) / 2)


@dataclass(frozen=True)
class Evidence:
    """Of one task, over the time in which it was being done. Rates are per operating hour of one unit.

    `findings` is the failures in the days after a job that are beyond chance. `is_current` marks the units on
    which the task is still being done. `rise` is None where there are too few jobs or failures.
    `interval_hours` is the present interval, and `interval_change` that over the one at which the rates held.
    `regularity` is that of `Cycles`. `room` weighs each share by what the units' other tasks leave for it.
    """

    interval_hours: float | None
    jobs: int
    is_current: Flags
    failures: int = 0
    jobs_per_hour: float = 0.0
    failures_per_hour: float = 0.0
    rise: Rise | None = None
    findings: float = 0.0
    interval_change: float = 1.0
    regularity: float = 1.0
    room: Floats | float = 1.0

    @property
    def is_regular(self) -> bool:
        return self.regularity >= LEAST_REGULARITY


def weigh_tasks(watch: Watch, tasks: Sequence[Times]) -> list[Evidence]:
    """The evidence on each task, with the others allowed for."""
    line = Line(watch)
    cycles = [Cycles(line, jobs) for jobs in tasks]
    found = [Evidence(each.interval or None, len(each.jobs), each.is_current) for each in cycles]
    usable = [place for place, each in enumerate(cycles) if each.intervals >= FEWEST_INTERVALS]
    if usable and line.opens_episode.sum() >= FEWEST_FAILURES:
        for place, evidence in zip(usable, _regress(line, [cycles[place] for place in usable]), strict=True):
            found[place] = evidence
    return [
        replace(
            evidence,
            interval_hours=each.interval * each.change or None,
            interval_change=each.change,
            regularity=each.regularity,
        )
        for evidence, each in zip(found, cycles, strict=True)
    ]


def _regress(line: Line, tasks: list[Cycles]) -> list[Evidence]:
    watch, units = line.watch, len(line.starts)
    points, all_hours = _quadrature(line, tasks)
    # A failure soon after another (in its wake) opens no episode, so that time is not exposure either.
    hours = all_hours * ~line.is_in_wake(points)
    unit, failed_unit = line.unit_at(points), watch.failures.unit[line.opens_episode]
    firsts = np.flatnonzero(np.diff(unit, prepend=-1))

    def by_unit(values: Floats) -> Floats:
        sums = np.zeros((*values.shape[:-1], units))
        sums[..., unit[firsts]] = np.add.reduceat(values, firsts, axis=-1)
        return sums

    exposure = by_unit(hours)
    expected = hours * ratio(np.bincount(failed_unit, minlength=units).astype(np.float64), exposure)[unit]

    over_time = [task.terms(points) for task in tasks]
    at_failures = [task.terms(task.placed(line.failures, line.delay)) for task in tasks]
    design = _design(line, over_time, points, unit)
    observed = _design(line, at_failures, line.failures, watch.failures.unit)[:, line.opens_episode]
    means = ratio(by_unit(design * hours), exposure)
    design, observed = design - means[:, unit], observed - means[:, failed_unit]
    # A failure may shorten its own interval, so that is endogenous. The previous interval is its instrument.
    causes = design.copy()
    care = np.array([terms.care for terms in over_time])
    causes[3 : _TERMS * len(tasks) : _TERMS] = care - ratio(by_unit(care * hours), exposure)[:, unit]
    weighted, score = design * expected, observed.sum(1)
    information, spread = weighted @ causes.T, weighted @ design.T

    # A term for findings costs the slope much of its precision, so it stays only where there seem to be some.
    findings = 1 + _TERMS * np.arange(len(tasks))
    covariance = _invert(spread)
    standing_out = (covariance @ score)[findings] / np.sqrt(covariance[findings, findings])
    is_kept = np.ones(len(score), dtype=bool)
    is_kept[findings] = standing_out > _SOME_FINDINGS
    solver = _invert(information * np.outer(is_kept, is_kept)) * is_kept
    slopes = solver @ score
    fitted = expected * (1 + slopes @ causes)

    clock = np.concatenate(
        [_clock(line, line.failures, watch.failures.unit)[line.opens_episode], _clock(line, points, unit)]
    )
    fortnight = ((clock - clock.min()) // (2 * WEEK_HOURS)).astype(np.int64)
    found = []
    for place, (task, terms, failed) in enumerate(zip(tasks, over_time, at_failures, strict=True)):
        row, failures = _TERMS * place, int(failed.is_inside.sum())
        if failed.is_inside[line.opens_episode].sum() < FEWEST_FAILURES or not expected @ terms.age:
            found.append(Evidence(task.interval, len(task.jobs), task.is_current, failures))
            continue
        # The slope is a sum over the episodes. `pull` is the influence of an episode at each point.
        weights = solver[row]
        pull, wear = weights @ design, terms.age ** (SHAPES[:, None] - 1) * expected
        # The same share in every unit, whatever its own interval.
        wear *= ratio(by_unit(expected * terms.is_inside), by_unit(wear))[:, unit]
        dispersion = _dispersion(weights @ observed, pull * fitted, fortnight)
        rise = Rise(
            slope=float(slopes[row]),
            variance=float(weights @ spread @ weights + _RIDGE * weights @ weights),
            slope_if_all_wear=wear @ pull,
            added_square_if_all_wear=(wear - expected * terms.is_inside) @ pull**2,
            dispersion=dispersion,
        )
        has_findings, inside = standing_out[place] > _SURE_FINDINGS, float(all_hours @ terms.is_inside)
        excess = float(slopes[row + 1] * (expected @ terms.is_finding)) if has_findings else 0.0
        rates = len(task.jobs) / inside, failures / inside
        found.append(Evidence(task.interval, len(task.jobs), task.is_current, failures, *rates, rise, excess))
    return found


def _design(line: Line, tasks: list[Terms], points: Floats, unit: Integers) -> Floats:
    """[terms, points]"""
    rows = [
        row for each in tasks for row in (each.age**POWER, each.is_finding, each.is_inside, each.care_before)
    ]
    return np.array([*rows, *_calendar(line, points, unit)], dtype=np.float64)


def _quadrature(line: Line, tasks: list[Cycles]) -> tuple[Floats, Floats]:
    """Points over all the watched time, and the hours that each stands for. No term jumps between edges."""
    of_tasks = (each for task in tasks for each in task.edges())
    edges = np.unique(np.concatenate([line.starts, line.ends, line.wake_starts, line.wake_ends, *of_tasks]))
    starts, lengths = edges[:-1], np.diff(edges)
    is_watched = starts < line.ends[line.unit_at(starts)]
    starts, lengths = starts[is_watched, None], lengths[is_watched, None]
    return (starts + lengths * _NODES).ravel(), (lengths * _WEIGHTS).ravel()


def _clock(line: Line, points: Floats, unit: Integers) -> Floats:
    """The points in the calendar, or in a meter log on the line itself."""
    watch = line.watch
    if watch.clock_from is None or watch.clock_until is None:
        return points
    pace = ratio(watch.clock_until - watch.clock_from, watch.hours)
    return np.asarray(watch.clock_from[unit] + pace[unit] * (points - line.starts[unit]))


def _calendar(line: Line, points: Floats, unit: Integers) -> list[Floats]:
    drift = ratio(points - line.starts[unit], line.watch.hours[unit])
    if line.watch.clock_from is None:
        return [drift]
    angle = 2 * np.pi * _clock(line, points, unit) / YEAR_HOURS
    return [drift, np.sin(angle), np.cos(angle)]


def _invert(information: Floats) -> Floats:
    """Terms that the log cannot tell apart, such as two tasks always done together, get a huge variance."""
    return np.asarray(np.linalg.inv(information + _RIDGE * np.eye(len(information))), dtype=np.float64)


def _dispersion(seen: Floats, fitted: Floats, block: Integers) -> float:
    """The factor by which clustered failures inflate the slope's variance: a cluster-robust estimate."""
    misses = np.bincount(block, np.concatenate([seen, -fitted]))
    return max(float(misses @ misses / max(float(seen @ seen), 1e-300)), 1.0)
