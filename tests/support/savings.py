"""Simulated plants that take a piece of advice, with the saving that it truly brings."""

import numpy as np

from wearplan.models.week.outcomes import BASELINE_DAYS, Exposure, Period, outcome_of, overdispersion

SORTS = ("steady", "bursts", "overhauls", "drifting")
FAILURE_COST, SHAPE = 1000.0, 2.5


def _daily_rates(rng, sort, assets, days):
    """The expected failures on each day from the baseline's first: without the advice, and with it."""
    day, rate = np.arange(BASELINE_DAYS + days), rng.uniform(0.5, 4) / 365
    is_since = day >= BASELINE_DAYS
    if sort == "overhauls":  # minimal repair, with the interval between overhauls halved
        interval = int(rng.integers(120, 400))
        ages = (day + rng.integers(interval, size=(assets, 1))) % interval + 0.5
        halved = np.where(is_since, ages % (interval / 2), ages)
        return ((rate * SHAPE * (each / interval) ** (SHAPE - 1)).sum(0) for each in (ages, halved))
    level = np.ones(len(day))
    if sort == "drifting":  # the whole plant's level wanders by about 25% a year, whatever is done
        level = np.exp(np.cumsum(rng.normal(0, 0.25 / np.sqrt(365), len(day))))
    without = assets * rate * level
    return without, without * np.where(is_since, rng.uniform(0.4, 1.2), 1)


def holds_true_saving(rng, sort):
    assets, days = int(rng.integers(4, 30)), int(rng.integers(90, 540))
    without, taken = _daily_rates(rng, sort, assets, days)
    size = 2.5 if sort == "bursts" else 1  # the mean failures of one fault
    faults = np.repeat(np.arange(len(taken)), rng.poisson(taken / size))
    failures = np.repeat(faults, rng.geometric(1 / size, len(faults)))
    exposure = Exposure(np.zeros(assets), np.full(assets, len(taken) - 1.0))
    before, since = (
        Period(int(((failures >= start) & (failures < end)).sum()), exposure.between(start, end), 0.0)
        for start, end in ((0, BASELINE_DAYS), (BASELINE_DAYS, len(taken)))
    )
    found = outcome_of(before, since, overdispersion(failures, exposure, BASELINE_DAYS), FAILURE_COST)
    return found.low <= (without - taken).sum() * FAILURE_COST <= found.high


def coverage(sort, plants, seed):
    rng = np.random.default_rng(seed)
    return np.mean([holds_true_saving(rng, sort) for _ in range(plants)])
